"""What speaks for a component being an eye or another artifact, and its score by each rule."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from eogkit.caching import cached

from ..arrays import ramp
from ..eyes.field import FEWEST_PLACED
from ..fitting.unmixed import Unmixed
from .features import measure_features

#: From this confidence on, a component is labelled as an eye, though it may score too low to go.
_LEANS_OCULAR = 0.3
#: Under "auto", a correlation counts this much where nothing else speaks for an eye. So brain
#: activity that the EOG picks up cannot reach the usual threshold, but a lower one finds it.
_UNSUPPORTED_WEIGHT = 0.3
#: A certain eye scores at least this. The EOG can be missing, or dwarfed by another eye movement.
_CERTAIN_SCORE = 0.55
_JOYCE_SLOW_SHARE = 0.75
#: Saved selections hold these, so each keeps its name and meaning.
COLUMNS = (
    *("label", "confidence", "why", "veog", "heog", "map_fit", "time_course", "slow_share"),
    *("kurtosis", "variance", "line_share", "score_auto", "score_correlation", "score_joyce"),
)


@cached
def gather_evidence(unmixed: Unmixed) -> pd.DataFrame:
    """A row per component, with `COLUMNS`."""
    if unmixed.evidence is not None:
        return pd.DataFrame(unmixed.evidence)
    table = measure_features(unmixed)
    eyes = unmixed.prepared.eyes
    traces = {"veog": eyes.vertical, "heog": eyes.horizontal}
    measured = [name for name, trace in traces.items() if trace and not trace.stand_in]
    rho = table[["veog", "heog"]].abs().max(axis=1)
    rho_eog = table[measured].abs().max(axis=1) if measured else rho

    # A frontal evoked response has the shape of a blink too, but is too small to show in the VEOG.
    blinks = ramp(table["blink_share"], 0.2, 0.5) * ramp(table["blinks_shared"], 0.3, 0.6)
    blinks = np.maximum(blinks, 0.35 * ramp(table["blink_share"], 0.6, 0.85))
    # ICA can spread a blink over several components, in some of which it barely clears the noise.
    # One that holds how blinks differ from each other swings either way, and averages to little.
    swings = np.maximum(ramp(table["at_blinks"], 1, 2), ramp(table["unrest_at_blinks"], 1.5, 2.5))
    swings *= table["slowness"] < 3
    blinks = np.maximum(blinks, swings)
    steps = ramp(table["step_share"], 0.12, 0.35) * ramp(table["steps"], 2, 6)
    slow = ramp(np.log(table["slowness"]), np.log(2.8), np.log(6))
    table["time_course"] = np.maximum(blinks, np.maximum(steps, slow))
    # Blinking along with the forehead marks an eye even where the map is unusual or unknown.
    in_step = ramp(table["blink_share"], 0.3, 0.55) * ramp(table["blinks_shared"], 0.5, 0.8)
    in_step *= ramp(table["blinks"], 1, 3) * (table["single_channel"] < 0.95)
    if table["map_fit"].notna().any():
        place = ramp(table["map_fit"], 0.72, 0.88)
        place *= ramp(table["brain_fit"] - table["map_fit"], 0.16, 0.08)
        place = np.maximum(place, ramp(rho, 0.65, 0.85) * ramp(table["map_fit"], 0.5, 0.7))
        in_step *= ramp(table["map_fit"], 0.3, 0.6).clip(lower=ramp(rho, 0.5, 0.7))
    else:
        placed = len(unmixed.prepared.cap.rows)
        frontal = bool(measured) or 2 <= placed < FEWEST_PLACED
        place = ramp(rho_eog, 0.5, 0.8) * frontal
        # Dozens of clean steps, shared by several channels, are no electrode's doing.
        stepping = ramp(table["step_share"], 0.4, 0.65) * ramp(table["steps"], 10, 30)
        place = np.maximum(place, stepping * (table["single_channel"] < 0.7) * (blinks < 0.5))
    table["confidence"] = np.maximum(place * table["time_course"], in_step)
    confidence = table["confidence"].copy()

    rows = [
        _label(row, *cues)
        for row, *cues in zip(table.itertuples(), blinks, swings, steps, slow, strict=True)
    ]
    table[["label", "confidence", "why"]] = pd.DataFrame(rows, table.index)
    weight = _UNSUPPORTED_WEIGHT + (1 - _UNSUPPORTED_WEIGHT) * confidence
    joyce = (table["slow_share"] > _JOYCE_SLOW_SHARE) & (table["inverts"] | (not measured))
    scores = {
        "score_auto": np.maximum(weight * rho, _CERTAIN_SCORE * confidence),
        "score_correlation": rho_eog,
        "score_joyce": rho_eog * joyce,
    }
    # What a constrained method was told to capture goes under any rule, if it was captured.
    scores = {rule: np.maximum(score, table["captured"]) for rule, score in scores.items()}
    return table.assign(**scores)[list(COLUMNS)]


def _label(
    row: Any, blinks: float, swings: float, steps: float, slow: float
) -> tuple[str, float, str]:
    """A component's label, the confidence in it, and the reason in words."""
    if row.confidence >= _LEANS_OCULAR:
        sideways = row.sideways > 0.5 if row.sideways >= 0 else abs(row.heog) > abs(row.veog)
        blinking = (
            not sideways
            and row.blink_share > 0.35
            and row.slowness < 20
            and row.blink_share > row.step_share - 0.1
        )
        label = "blink" if blinking else "horizontal movement" if sideways else "vertical movement"
        if not blinking and swings >= blinks > max(steps, slow):
            label, course = "blink", "It swings with every blink"
        elif blinking or blinks > max(steps, slow):
            course = (
                f"{row.blinks} blink-shaped pulses hold {row.blink_share:.0%} of its quick activity"
            )
        elif steps >= slow:
            course = f"It moves in {row.steps} quick steps, as saccades do"
        else:
            course = (
                f"It is {row.slowness:.0f} times as slow as the usual component, like rolling eyes"
            )
        return label, row.confidence, f"{course}, and {_about_map(row)}."
    if row.line_share > 0.4:
        why = f"Mains hum is {row.line_share:.0%} of its power."
        return "line noise", float(ramp(row.line_share, 0.1, 0.7)), why
    if row.heartbeat > 0.5:
        return "heart", row.heartbeat, "It is a regular train of sharp beats, or follows the ECG."
    if row.muscle > 0.5:
        return (
            "muscle",
            row.muscle,
            "Its power does not fall above 20 Hz, as that of the brain does.",
        )
    course = (
        "shows no clear blinks, steps or rolling" if row.time_course < 0.5 else "could be ocular"
    )
    joint = "but" if (row.time_course < 0.5) == (row.map_fit > 0.8) and row.map_fit >= 0 else "and"
    return "other", 1 - row.confidence, f"Its time course {course}, {joint} {_about_map(row)}."


def _about_map(row: Any) -> str:
    if np.isnan(row.map_fit):
        return "too few positions are known to judge its map"
    verb = "fits" if row.map_fit > 0.8 else "partly fits" if row.map_fit > 0.6 else "does not fit"
    return f"its map {verb} the field of the eyes (R² = {row.map_fit:.2f})"
