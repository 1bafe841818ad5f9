"""Each component's label, the confidence in it, the reason in words, and its score by each rule."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from eogkit.caching import cached

from ..arrays import Array, places, ramp, ratio
from ..eyes.deflections import FEWEST
from ..fitting.unmixed import Unmixed
from .classes import OCULAR, carries_deflections, class_probabilities
from .features import component_features
from .other_artifacts import captured, heart_share
from .selection import EYE_LABELS, OTHER_ARTIFACTS, PROBABILITIES, USUAL_THRESHOLD

#: From this probability on, a component is labelled ocular, though it is removed only above 0.5.
_LEANS_OCULAR = 0.25
#: A surely ocular component scores at least this. The EOG can be missing, or dominated by
#: another eye movement.
_CERTAIN_SCORE = 0.55
_JOYCE_SLOW_SHARE = 0.75
#: Saved selections hold these, so each keeps its name and meaning.
COLUMNS = (
    *("label", "confidence", "why", "veog", "heog", "map_fit", "time_course", "slow_share"),
    *("kurtosis", "variance", "line_share", "score_auto", "score_correlation", "score_joyce"),
    *PROBABILITIES,
)


@cached
def gather_evidence(unmixed: Unmixed) -> pd.DataFrame:
    """A row per component, with `COLUMNS`."""
    features = component_features(unmixed)
    carriers = carries_deflections(features, _microvolts_of_deflections(unmixed))
    chances = class_probabilities(features, carriers, heart_share(unmixed))
    table = pd.DataFrame(features | {"captured": captured(unmixed), "carries": carriers})
    table[list(PROBABILITIES)] = np.insert(chances[:, ~OCULAR], 1, chances[:, OCULAR].sum(1), 1)
    # People blink as they look aside, so a topography that tells the direction decides.
    sideways = np.nan_to_num(features["sideways"], nan=0.5)[:, None]
    by_map = np.where(np.char.startswith(EYE_LABELS, "horizontal"), sideways, 1 - sideways)
    table["kind"] = np.array(EYE_LABELS)[(chances[:, OCULAR] * (by_map + 0.02)).argmax(1)]
    band, sources = unmixed.eye_band, unmixed.eye_band_sources
    table["slow_share"] = np.minimum(
        ratio(band.band(None, 4, sources).var(1, float), sources.var(1)), 1
    )
    at_events = table[[f"{label} power" for label in _EVENTS]].max(axis=1)
    slow = ramp(table["power from 0.3 Hz over usual"] - table["power from 4.8 Hz over usual"], 1, 3)
    table["time_course"] = np.maximum(at_events, slow)

    peaks = [unmixed.rec.names[row] for row in np.abs(unmixed.maps).argmax(0)]
    rows = [_label(row, peak) for row, peak in zip(table.to_dict("records"), peaks, strict=True)]
    table[["label", "confidence", "why"]] = pd.DataFrame(rows)
    # What a constrained method was told to capture is removed under any rule, if captured.
    scores = {
        f"score_{rule}": np.maximum(score, table["captured"])
        for rule, score in _scores(unmixed, table).items()
    }
    return table.assign(**scores)[list(COLUMNS)].rename_axis("component")


def _microvolts_of_deflections(unmixed: Unmixed) -> Array:
    """The peak of each component's average beyond two standard errors, where they are largest."""
    windows, screening = unmixed.survey.deflections.windows, unmixed.screening
    if (count := windows.shape[1]) < FEWEST:
        return np.zeros(len(unmixed.unmixing))
    each = np.tensordot(unmixed.unmixing.astype(np.float32), windows, 1)
    peaks = (np.abs(each.mean(1)) - 2 * each.std(1) / np.sqrt(count)).max(1)
    sizes = np.abs(windows.mean(1)[places(screening.eeg, among=screening.rows)]).max(1)
    largest = np.array(screening.eeg)[np.argsort(sizes)[-4:]]
    return np.asarray(peaks * np.abs(unmixed.maps[largest]).max(0))


def _scores(unmixed: Unmixed, table: pd.DataFrame) -> dict[str, Array]:
    measured = [name for name in ("veog", "heog") if table[f"{name}_measured"].any()]
    rho = table[["veog", "heog"]].abs().max(axis=1)
    rho_eog = table[measured].abs().max(axis=1) if measured else rho
    # The score passes the usual threshold just where the probability of being ocular passes 0.5.
    eye, top = table["p_eye"], np.maximum(rho, _CERTAIN_SCORE)
    above = USUAL_THRESHOLD + (2 * eye - 1) * (top - USUAL_THRESHOLD)
    # The root spreads the unlikely ones out, so that a lower threshold brings them in one by one.
    auto = np.where(eye > 0.5, above, USUAL_THRESHOLD * np.sqrt(2 * eye))

    joyce = table["slow_share"] > _JOYCE_SLOW_SHARE
    eeg, eog = (unmixed.fitted(rows) for rows in (unmixed.screening.eeg, unmixed.screening.eog))
    if measured and eog:
        # Joyce et al. fit twice, once with the EOG inverted. That changes only the sign of the EOG
        # weights, so a component inverts exactly where they, and not the EEG's, set its sign.
        joyce &= (unmixed.maps[eog] ** 2).mean(0) > (unmixed.maps[eeg] ** 2).mean(0)
    return {"auto": auto, "correlation": rho_eog, "joyce": rho_eog * joyce}


_RHYTHMIC = "It swings in a rhythm, as the brain does, and not with blinks or saccades"
_UNTIMED = "It is no more active at the blinks and saccades that were found than between them"
_EVENTS = dict(zip(["blink", "vertical saccade", "horizontal saccade"], EYE_LABELS, strict=True))


def _label(row: dict[str, Any], peak: str) -> tuple[str, float, str]:
    """A component's label, the confidence in it, and the reason in words."""
    if row["p_eye"] >= _LEANS_OCULAR:
        course = _about_course(row)
        joint = "but" if course in (_RHYTHMIC, _UNTIMED) else "and"
        return row["kind"], row["p_eye"], f"{course}, {joint} {_about_map(row)}."
    chances = {label: row[f"p_{label.replace(' ', '_')}"] for label in OTHER_ARTIFACTS}
    chances["other"] = row["p_brain"] + row["p_other"]
    label = max(chances, key=chances.__getitem__)
    why = {
        "line noise": f"Mains hum is {row['line_share']:.0%} of its power.",
        "heart": "It is a regular train of sharp beats, or follows the ECG.",
        "muscle": "Its power does not fall above 20 Hz, as that of the brain does.",
        "channel noise": f"It lies on {peak} alone, as one electrode's artifact does.",
        "other": f"{_about_course(row)}, and {_about_map(row)}.",
    }
    return label, chances[label], why[label]


def _about_course(row: dict[str, Any]) -> str:
    def beyond_chance(label: str) -> float:
        return float(row[f"{label} power"] - row[f"{label} time"])

    label = max(_EVENTS, key=beyond_chance)
    if beyond_chance(label) > 0.1:
        return f"{row[f'{label} power']:.0%} of the power of its transients comes at the {label}s"
    if row["carries"]:
        return f"It carries {row['deflections held']:.0%} of the large frontal deflections"
    if row["horizontal saccade held"] > 0.5 and row["p_eye"] > 0.5:
        return f"It carries {row['horizontal saccade held']:.0%} of the horizontal saccades"
    if row["rhythm"] > 1 and row["swing_back"] < -0.4:
        return _RHYTHMIC
    if row["time_course"] > 0.5:
        return "It is far slower than the usual component, as rolling eyes are"
    return _UNTIMED


def _about_map(row: dict[str, Any]) -> str:
    fit = row["map_fit"]
    if np.isnan(fit):
        return "too few positions are known to judge its topography"
    verb = "fits" if fit > 0.8 else "partly fits" if fit > 0.6 else "does not fit"
    rival = ", though a source in the brain fits better" * (0.6 < fit < row["brain_fit"] - 0.05)
    return f"its topography {verb} the field of the eyes (R² = {fit:.2f}){rival}"
