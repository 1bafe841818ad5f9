"""Subtract components from a recording."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from eogkit.caching import cached, recall
from eogkit.errors import InputError, require_choice, warn
from eogkit.recording import Recording, access
from eogkit.recording.accepting import RecordingLike, converted
from eogkit.recording.history import step_now
from eogkit.threads import on_one_thread

from ..arrays import Array
from ..fitting.decomposition import Decomposition
from ..fitting.unmixed import Unmixed, unmix
from ..selecting.evidence import gather_evidence
from ..selecting.selection import EYE_LABELS, USUAL_THRESHOLD, Selection, as_components
from .constants import DEFAULTS, Constants
from .spike_potential import spike_potential
from .subtraction import Course, Subtraction
from .targeted import ocular_filter

MODES = ("targeted", "confined", "full")


@on_one_thread
def remove(
    rec: RecordingLike,
    dec: Decomposition,
    sel: Selection | Iterable[int],
    mode: str = "targeted",
    *,
    clean_eog: bool = False,
) -> Recording:
    """Subtract components from the unfiltered recording. Removing none changes no sample.

    Bad channels, spans marked bad and stretches that cannot be trusted stay as they are.

    Parameters
    ----------
    rec : Recording, mne.io.Raw or mne.Epochs
        The recording that was decomposed, or another with the same channels and reference.
    dec : Decomposition
        The components, from `eogkit.decompose`.
    sel : Selection or list of int
        A selection made for `dec`, or a list of component numbers.
    mode : {"targeted", "confined", "full"}, default "targeted"
        "targeted" subtracts an ocular component in full while the eyes move, and only its slow part
        while they rest. It subtracts the saccadic spike potential too, and any other component
        whole. "confined" is the same without the spike potential, so only removed components
        change. "full" subtracts every component whole, as MNE and EEGLAB do.
    clean_eog : bool, default False
        Clean the EOG channels too. By default they stay, as evidence.

    Returns
    -------
    Recording
        The cleaned recording, with the channels, events and length of `rec`.

    Examples
    --------
    >>> import eogkit as ek
    >>> rec = ek.example()
    >>> dec = ek.decompose(rec, n_components=15)
    >>> cleaned = ek.remove(rec, dec, ek.select(dec, rec))
    """
    require_choice("mode", mode, MODES)
    rec = converted(rec)
    unmixed = unmix(dec, rec)
    sel = sel if isinstance(sel, Selection) else removed_by(sel, dec)
    for warning in unmixed.warnings:
        warn(warning)
    taken = subtraction_of(unmixed, sel, mode, clean_eog)
    return apply_subtraction(rec, dec, sel, mode, clean_eog, taken)


@on_one_thread
def apply_subtraction(
    rec: Recording,
    dec: Decomposition,
    sel: Selection | Iterable[int],
    mode: str,
    clean_eog: bool,
    taken: Subtraction,
) -> Recording:
    """The cleaned recording, with the steps that led to it."""
    source = sel.history if isinstance(sel, Selection) else dec.history
    steps = [step for step in source[-2:] if step.name in ("decompose", "from_matrices", "select")]
    step = step_now(
        "remove",
        components=list(removed_by(sel, dec)),
        mode=mode,
        clean_eog=clean_eog,
        decomposition=dec.fingerprint,
    )
    history = (*rec.history, *(s for s in steps if s not in rec.history[-3:]), step)
    return access.derive(rec, None, samples=taken.applied_to(rec), history=history)


def removed_by(sel: Selection | Iterable[int], dec: Decomposition) -> tuple[int, ...]:
    """The component numbers, once it is sure that they are those of `dec`."""
    if not isinstance(sel, Selection):
        return as_components(sel, dec.n_components)
    if sel.fingerprint != dec.fingerprint:
        raise InputError(
            f"The selection was made for another decomposition ({sel.fingerprint}, not "
            f"{dec.fingerprint}), whose numbers mean other components. Select again."
        )
    return sel.removed


@on_one_thread
def subtraction_of(
    unmixed: Unmixed,
    sel: Selection | tuple[int, ...],
    mode: str,
    clean_eog: bool,
    constants: Constants = DEFAULTS,
) -> Subtraction:
    """What removing these components takes away."""
    removed = removed_by(sel, unmixed.dec)
    labels = ocular_labels(unmixed, sel, removed) if removed and mode != "full" else {}
    targeted = ocular_filter(unmixed, labels, constants)[1] if set(labels) & set(removed) else {}
    courses = tuple(targeted[k] if k in targeted else _whole(unmixed, k) for k in removed)
    taken = Subtraction(unmixed.maps[:, list(removed)], courses)
    if targeted and mode == "targeted":
        ocular = Subtraction(unmixed.maps[:, list(targeted)], tuple(targeted.values()))
        key = (*labels.items(), constants)
        spike = recall(unmixed, "spike", key, lambda: spike_potential(unmixed, ocular, constants))
        # A component that is kept by hand must not change, and one that is gone not go twice.
        spared = [k for k in removed if k not in targeted]
        spared += sel._kept_by_hand if isinstance(sel, Selection) else []
        within = unmixed.maps[:, spared] @ unmixed.shares(spared, spike.maps)
        taken += replace(spike, maps=spike.maps - within)
    return replace(taken, maps=taken.maps * changed_channels(unmixed.rec, clean_eog)[:, None])


def changed_channels(rec: Recording, clean_eog: bool) -> Array:
    """Which channels a removal may change."""
    return np.isin(rec.kinds, ["eeg", "eog"] if clean_eog else ["eeg"])


def ocular_labels(
    unmixed: Unmixed, sel: Selection | tuple[int, ...], removed: tuple[int, ...]
) -> dict[int, str]:
    """The labels of the ocular components: those removed, and likely ones that are kept.

    The filters must not treat the latter as noise, and so most decisions need no new fit.
    """
    facts = sel._facts if isinstance(sel, Selection) else gather_evidence(unmixed)
    return {
        k: label
        for k, (label, score) in enumerate(zip(facts["label"], facts["score_auto"], strict=True))
        if label in EYE_LABELS and (k in removed or score > USUAL_THRESHOLD)
    }


@cached
def _whole(unmixed: Unmixed, component: int) -> Course:
    return Course(unmixed.bridged(unmixed.source(component)), component)
