"""Whole recordings from nothing."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import scipy

from eogkit.errors import InputError, require_choice
from eogkit.recording import Recording, access
from eogkit.recording.history import step_now

from . import interference
from .activities import ACTIVITIES, SHIFT_EVERY, Setting
from .behaviour import BEHAVIOURS, behave
from .brain import Brain
from .eyes import eye_courses, eye_maps
from .faults import FAULTS
from .montage import standard_montage
from .options import chosen, require_within, streams
from .scene import Scene, add_eyes
from .signals import Clock, Samples, add_sources


def simulate(
    *,
    channels: int | Sequence[str] = 32,
    duration: float = 180.0,
    sfreq: float = 200.0,
    eyes: str = "blinks",
    eog: str = "bipolar",
    reference: str = "mastoids",
    locked_blinks: float = 0.0,
    ecg: bool = False,
    muscle: bool = False,
    line: float | None = None,
    highpass: float | None = None,
    lifelike: bool = False,
    activity: str | Sequence[str] = (),
    faults: str | Sequence[str] = (),
    seed: int = 0,
) -> Scene:
    """Simulate a subject, and keep the truth: the same recording without eye artifacts.

    The brain is over a thousand dipoles in a three-shell sphere, with 1/f spectra, alpha, frontal
    theta and delta, and changing amplitudes. It answers the events `standard` and `target` with
    an ERP. No decomposition can separate that many sources exactly, just as in a real head.

    Parameters
    ----------
    channels : int or list of str, default 32
        The number of EEG channels, 4 to 256, or their 10-05 names (also `Fp1-F7`).
    duration : float, default 180.0
        The length in seconds.
    sfreq : float, default 200.0
        The sampling rate in Hz.
    eyes : str, default "blinks"
        "blinks" while fixating; "search", with saccades and blinks; "rolling", the slow movements
        of blind subjects (Flexer et al. 2005), with a few blinks; "glances" of 0.8° towards each
        stimulus (a target is on the right), or the gaze "sinking" as far; "closures" of the lids
        for seconds; "flutter" of the lids; or "none".
    eog : str, default "bipolar"
        "bipolar" (VEOG and HEOG), "veog", "monopolar" (SO1, IO1, LO1, LO2) or "none". Like real
        ones, these electrodes pick up the brain too.
    reference : str, default "mastoids"
        "mastoids", "average", "nose", or a site such as "Cz".
    locked_blinks : float, default 0.0
        The share of stimuli that a blink follows at about 300 ms.
    ecg : bool, default False
        Add the heart's field, and a channel `ECG`.
    muscle : bool, default False
        Add tone and bursts of temporal, frontal and neck muscles.
    line : float, optional
        Add mains hum at this frequency in Hz.
    highpass : float, optional
        The corner in Hz of an AC-coupled amplifier, after which a blink undershoots and a saccade's
        step decays. By default the amplifier passes DC.
    lifelike : bool, default False
        Make the subject as hard to clean as real ones are. The background is restless, contacts
        sway, heads and blinks differ more, and each blink has several topographies.
    activity : str or list of str, default ()
        Brain signals that can pass for ocular: any of "slow waves", "spikes" (under Fp1), "slow
        potential" (after each event `trial`), "k-complexes", "spike-wave", "frontal delta",
        "midline theta", "lambda waves", "discharges" and "bursts". They are part of the truth, and
        change nothing else in it.
    faults : str or list of str, default ()
        Any of "loose electrode" (the first), "slipping cap", "clipping" and "inverted".
    seed : int, default 0
        The subject. Changing only `eyes` or `locked_blinks` leaves the truth as it is.

    Returns
    -------
    Scene
        The `recording`, the `truth` without eyes, and the times of its `blinks` and `saccades`.

    Examples
    --------
    >>> import eogkit as ek
    >>> scene = ek.simulation.simulate(channels=19, duration=60, sfreq=100)
    >>> scene.error(ek.clean(scene.recording).cleaned) < scene.error(scene.recording)
    True
    """
    step = step_now("simulate", **locals())
    require_choice("eye behaviour", eyes, BEHAVIOURS)
    require_within("duration", duration, 1, 86_400)
    require_within("sfreq", sfreq, 50, 20_000)
    require_within("locked_blinks", locked_blinks, 0, 1)
    if locked_blinks and eyes == "none":
        raise InputError('locked_blinks needs eyes that blink, but eyes is "none".')
    if line is not None:
        require_within("line", line, 10, 0.49 * sfreq)
    if highpass is not None:
        require_within("highpass", highpass, 0.001, 5)
    activity, faults = chosen("activity", activity, ACTIVITIES), chosen("fault", faults, FAULTS)
    cap, head, task, sensors, heart, muscles, mains, orbits, habits, mishaps = streams(seed, 10)
    montage = standard_montage(channels, eog, reference).as_worn(cap)
    clock = Clock(round(duration * sfreq), float(sfreq))

    onsets = 1 + np.cumsum(task.uniform(1.2, 1.8, int(duration)))
    onsets = np.round(onsets[onsets < duration - 1] * sfreq) / sfreq
    is_target = task.uniform(size=len(onsets)) < 0.3
    cued = task.permutation(onsets)[: round(locked_blinks * len(onsets))]

    names, kinds = [*montage.names, *["ECG"] * bool(ecg)], [*montage.kinds, *["ecg"] * bool(ecg)]
    values = np.zeros((len(names), clock.n_samples), np.float32)
    on_head, brain = values[: len(montage.names)], Brain(montage, head)
    add_sources(on_head, brain.ongoing(clock))
    add_sources(on_head, brain.evoked(clock, onsets, is_target))
    add_sources(on_head, interference.electrode_noise(montage, clock, sensors))
    if ecg:
        far_field, values[-1] = interference.heart(montage, clock, heart)
        add_sources(on_head, [far_field])
    if muscle:
        add_sources(on_head, interference.muscles(montage, clock, muscles))
    if line is not None:
        add_sources(on_head, interference.mains(montage, clock, mains, line))

    if lifelike:
        add_sources(on_head, brain.transients(clock))
        add_sources(on_head, interference.skin_noise(montage, clock, sensors))

    cued_blinks, cues = (
        cued + task.normal(0.3, 0.04, len(cued)),
        np.where(is_target, onsets, -onsets),
    )
    acts = behave(eyes, clock, habits, cued_blinks, cues, lifelike)
    maps = np.pad(eye_maps(montage, orbits, lifelike), [(0, bool(ecg)), (0, 0)])
    courses = eye_courses(acts)
    maps = maps[:, : len(courses)]
    for name in activity:
        add_sources(on_head, ACTIVITIES[name](Setting(brain, clock, head, onsets, acts.saccades)))
    if highpass is not None:
        _couple(values, highpass, sfreq)
        _couple(courses, highpass, sfreq)
    # Nothing tells the eyes' standing potential from an electrode's offset, so they have none.
    courses -= courses.mean(1, keepdims=True)

    trials = onsets[::SHIFT_EVERY] if "slow potential" in activity else onsets[:0]
    labels = [*np.where(is_target, "target", "standard"), *["trial"] * len(trials)]
    events = {"onset": np.append(onsets, trials), "label": labels}
    truth = Recording.from_array(
        values, sfreq, names, kinds, events=events, name=f"simulation {seed}", copy=False
    )
    scene = add_eyes(access.derive(truth, step), maps, courses, acts)
    for name in faults:
        scene = FAULTS[name](scene, montage, mishaps)
    return scene


def _couple(rows: Samples, corner: float, sfreq: float) -> None:
    """Pass `rows` in place through the resistor and capacitor of an AC-coupled amplifier."""
    numerator, denominator = scipy.signal.butter(1, corner, "highpass", fs=sfreq)
    for row in rows:
        row[:] = scipy.signal.lfilter(numerator, denominator, row - row.mean())
