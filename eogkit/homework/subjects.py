"""A student's subject, and the truth about it."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from eogkit.cleaning.clean import clean
from eogkit.cleaning.fitting.decompose import decompose
from eogkit.cleaning.fitting.decomposition import Decomposition
from eogkit.cleaning.result import Result
from eogkit.errors import collecting_warnings
from eogkit.recording import Recording
from eogkit.simulation import simulate

from .key import Truth

#: With one kind of subject, one threshold would suit all, and could be passed around the class.
_TRAITS: dict[str, list[Any]] = {
    "eyes": ["blinks", "search"],
    "eog": ["bipolar", "none"],
    "activity": [(), "frontal delta", "midline theta"],
}
_QUESTIONS, _MOST_ARTIFACTS, _MOST_OF_A_KIND = 8, 5, 2
#: A component is asked about only if one kind of source has this share of its variance.
_CLEAR = 0.75
_BAND_HZ = (1, 30)


def make_subject(student: str, rng: np.random.Generator) -> tuple[Result, Truth]:
    """A result with nothing removed, from which the simulation cannot be run again."""
    with collecting_warnings():  # They are about a cleaning that is left to the student.
        while True:
            rec, parts = _simulated(student, rng)
            fitted = decompose(rec, gaze=False)
            # In order of size, the ocular components would always come first.
            order = rng.permutation(fitted.n_components)
            unmixing, mixing = fitted.unmixing.values[order], fitted.mixing.values[:, order]
            dec = Decomposition.from_matrices(
                rec, unmixing, mixing, channels=fitted.channels, method=fitted.method
            )
            asked = _questions(_clear_kinds(dec, parts).reindex(np.argsort(order)).dropna())
            kinds = list(asked.values())
            # So that "brain" for everything is no more than half right.
            if (
                len(kinds) == _QUESTIONS
                and "eye" in kinds
                and 2 * kinds.count("brain") <= _QUESTIONS
            ):
                break
        result = clean(rec, threshold=1, rule="correlation", mode="full", decomposition=dec)
    scores = result.selection.table["score"].sort_values(ascending=False)
    eyes_left, brain_taken = _costs(dec, parts, scores.index.to_numpy())
    truth = Truth(dec.fingerprint, asked, scores.tolist(), eyes_left, brain_taken)
    return result, truth


def _simulated(student: str, rng: np.random.Generator) -> tuple[Recording, dict[str, Recording]]:
    """The recording, and its part from each kind of source.

    Each kind has a random stream of its own, so leaving one out changes no other.
    """
    traits = {name: options[rng.integers(len(options))] for name, options in _TRAITS.items()}
    seed = int(rng.integers(2**62))
    subject = partial(simulate, duration=100, sfreq=160, highpass=0.1, seed=seed, **traits)
    scene = subject(muscle=True, line=50)
    stages = [subject().truth, subject(muscle=True).truth, scene.truth, scene.recording]
    steps = np.diff([stage.data.values for stage in stages], axis=0, prepend=0)
    whole = scene.recording
    # Made anew from bare samples, a recording has no history that would tell its seed.
    bare = partial(Recording.from_array, sfreq=whole.sfreq, names=whole.names, kinds=whole.kinds)
    parts = dict(zip(("brain", "muscle", "mains", "eye"), map(bare, steps), strict=True))
    return bare(whole.data.values, name=student), parts


def _values(rec: Recording, dec: Decomposition, *band: float) -> NDArray[np.float64]:
    return np.asarray(rec.pick(list(dec.channels)).filter(*band).data.values, np.float64)


def _clear_kinds(dec: Decomposition, parts: dict[str, Recording]) -> pd.Series:
    """The kind of source that dominates each component above 1 Hz, where one does."""
    sources = {kind: dec.unmixing.values @ _values(part, dec, 1) for kind, part in parts.items()}
    power = pd.DataFrame({kind: rows.var(axis=1) for kind, rows in sources.items()})
    return power.idxmax(axis=1)[power.max(axis=1) >= _CLEAR * power.sum(axis=1)]


def _questions(kinds: pd.Series) -> dict[int, str]:
    """The largest components of each kind, given all in order of size."""
    artifacts = kinds[kinds != "brain"]
    rank = artifacts.groupby(artifacts).cumcount().sort_values(kind="stable")
    chosen = [*rank.index[rank < _MOST_OF_A_KIND][:_MOST_ARTIFACTS], *kinds.index[kinds == "brain"]]
    return {int(k): str(kinds[k]) for k in sorted(chosen[:_QUESTIONS])}


def _costs(
    dec: Decomposition, parts: dict[str, Recording], order: NDArray[np.intp]
) -> tuple[list[float], list[float]]:
    """The µV RMS of eyes left and of brain taken, after removing the first 0, 1, … of `order`."""
    eyes, brain = (np.cov(_values(parts[kind], dec, *_BAND_HZ)) for kind in ("eye", "brain"))
    eeg = np.isin(dec.channels, parts["brain"].pick("eeg").names)

    def rms(matrix: NDArray[np.float64], covariance: NDArray[np.float64]) -> float:
        return float(np.sqrt(np.abs(np.diag(matrix @ covariance @ matrix.T))[eeg].mean()))

    maps, weights = dec.mixing.values[:, order], dec.unmixing.values[order]
    removals = [maps[:, :count] @ weights[:count] for count in range(len(order) + 1)]
    left = [rms(np.eye(len(eeg)) - removal, eyes) for removal in removals]
    return left, [rms(removal, brain) for removal in removals]
