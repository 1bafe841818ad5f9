"""Subtract components from a recording."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from eogkit.caching import cached
from eogkit.errors import InputError, require_choice, warn
from eogkit.recording import Recording, access
from eogkit.recording.accepting import RecordingLike, converted
from eogkit.recording.history import step_now

from ..fitting.decomposition import Decomposition
from ..fitting.unmixed import Unmixed, unmix
from ..selecting.selection import Selection, as_components
from .subtraction import Course, Subtraction
from .targeted import ocular_part

MODES = ("targeted", "full")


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
    mode : {"targeted", "full"}, default "targeted"
        "targeted" subtracts only the eye activity in an eye component, and leaves the brain
        activity that leaked into it; any other component goes whole. "full" subtracts every
        component whole, as MNE and EEGLAB do.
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
    removed = removed_by(sel, dec)
    for warning in unmixed.warnings:
        warn(warning)
    taken = subtraction_of(unmixed, removed, mode, clean_eog)
    return apply_subtraction(rec, dec, sel, mode, clean_eog, taken)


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
        components=sorted({course.component for course in taken.courses}, key=lambda k: k or 0),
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


def subtraction_of(
    unmixed: Unmixed, removed: tuple[int, ...], mode: str, clean_eog: bool
) -> Subtraction:
    """What removing these components takes away."""
    nothing = Subtraction(unmixed.maps[:, :0], ())
    eyes, whole = ocular_part(unmixed, removed) if mode == "targeted" else (nothing, list(removed))
    # An eye's map reaches into other components. One that goes whole must not go twice.
    eyes = replace(eyes, maps=eyes.maps - unmixed.maps[:, whole] @ unmixed.shares(whole, eyes.maps))
    parts = [eyes, *(_whole(unmixed, k) for k in whole)]
    maps = np.hstack([part.maps for part in parts])
    changed = np.isin(unmixed.rec.kinds, ["eeg", "eog"] if clean_eog else ["eeg"])
    return Subtraction(maps * changed[:, None], sum((part.courses for part in parts), ()))


@cached
def _whole(unmixed: Unmixed, component: int) -> Subtraction:
    course = Course(unmixed.bridged(unmixed.source(component)), component)
    return Subtraction(unmixed.maps[:, [component]], (course,))
