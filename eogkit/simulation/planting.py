"""Eye activity planted in a recording that the user gives."""

from __future__ import annotations

import re

import numpy as np

from eogkit.errors import InputError, require_choice, warn
from eogkit.recording import Recording, access
from eogkit.recording.accepting import RecordingLike, converted
from eogkit.recording.history import step_now
from eogkit.recording.names import parse_names
from eogkit.recording.positions import fit_sphere, positions_from_names

from .behaviour import BEHAVIOURS, behave
from .eyes import eye_courses, eye_maps
from .head import Array, unit
from .montage import Lead, cap_names, site_directions, wire
from .options import streams
from .scene import Scene, add_eyes
from .signals import Clock

_VERTICAL, _HORIZONTAL = ("SO1", "IO1"), ("LO2", "LO1")
#: What the name of an EOG channel says, once "EOG" is taken out. The first match holds.
_EOG_LEADS: list[tuple[str, Lead]] = [
    (r"V?(S|SUP|UP|UPPER|O|T|TOP|ABOVE)|SOZ?", ("SO1", None)),
    (r"V?(I|INF|D|DOWN|LOWER|U|B|BELOW)|IOZ?", ("IO1", None)),
    (r"H?(L|LI|LEFT)H?|LOC|LEYE|EYEL", ("LO1", None)),
    (r"H?(R|RE|RIGHT)H?|ROC|REYE|EYER", ("LO2", None)),
    (r"V.*", _VERTICAL),
    (r"H.*", _HORIZONTAL),
]


def plant(
    rec: RecordingLike,
    *,
    eyes: str = "blinks",
    reference: str = "auto",
    lifelike: bool = False,
    seed: int = 0,
) -> Scene:
    """Add simulated eye activity to `rec`, which becomes the scene's truth.

    This tests a cleaning on real brain activity. Give a recording with no eye activity of its
    own, or a cleaning that rightly removes it will be counted as wrong.

    EEG and EOG channels get the field at their place, and a bipolar name such as `Fp1-F7` gets
    the difference. EEG channels with no known place are spread over the head, with a warning.
    EOG channels whose names say nothing are taken as vertical and horizontal in turn.

    Parameters
    ----------
    rec : Recording, mne.io.Raw or mne.Epochs
        The recording. Its channels, events and segments stay as they are.
    eyes : str, default "blinks"
        What the eyes do, as in `simulate`. Glances follow the recording's events.
    reference : str, default "auto"
        That of `rec`: "mastoids", "average", "nose" or a site. "auto" recognises an average
        reference and a reference channel that is all zero, and else takes mastoids.
    lifelike : bool, default False
        Plant eyes that vary as much as real ones, as in `simulate`.
    seed : int, default 0
        The subject whose eyes are planted.

    Returns
    -------
    Scene
        Its `recording` has the planted eyes, and its `truth` is `rec`.

    Examples
    --------
    >>> import eogkit as ek
    >>> still = ek.simulation.simulate(eyes="none", duration=30).recording
    >>> scene = ek.simulation.plant(still, eyes="search")
    """
    rec = converted(rec)
    if not isinstance(rec, Recording):
        raise InputError(f"plant needs a Recording, not a {type(rec).__name__}. Use eogkit.read.")
    require_choice("eye behaviour", eyes, BEHAVIOURS)
    if not access.of_kind(rec, "eeg"):
        raise access.error(rec, "there is no EEG channel to plant eye activity in.")
    cap, orbits, habits = streams(seed, 3)
    sites = dict(site_directions())
    leads = _scalp_leads(rec, sites) | _eog_leads(rec)
    rows = [rec.names.index(name) for name in leads]
    if reference == "auto":
        reference = _guess_reference(rec)
    montage = wire(leads, [rec.kinds[row] for row in rows], reference, sites).as_worn(cap)

    cues = access.events(rec)["onset"].to_numpy() if len(access.events(rec)) else None
    acts = behave(eyes, Clock(rec.n_samples, rec.sfreq), habits, np.empty(0), cues, lifelike)
    courses = eye_courses(acts)
    maps = np.zeros((len(rec.names), len(courses)))
    maps[rows] = eye_maps(montage, orbits, lifelike)[:, : len(courses)]
    if reference == "average" and (good := access.good_rows(rec, "eeg")):
        maps[access.of_kind(rec, "eeg")] -= maps[good].mean(0)
    courses -= courses.mean(1, keepdims=True)
    step = step_now("plant", eyes=eyes, reference=reference, lifelike=lifelike, seed=seed)
    return add_eyes(rec, maps, courses, acts, step)


def _scalp_leads(rec: Recording, sites: dict[str, Array]) -> dict[str, Lead]:
    """A lead for each EEG channel. Places that are no standard site are added to `sites`."""
    rows, parsed = access.of_kind(rec, "eeg"), parse_names(rec.names)
    placed = [row for row in rows if np.isfinite(access.positions(rec)[row, 0])]
    standard = np.allclose(access.positions(rec)[placed], positions_from_names(rec.names)[placed])
    centre = None if standard else fit_sphere(access.positions(rec)[placed])[0]
    leads: dict[str, Lead] = {}
    for row in rows:
        name, entry = rec.names[row], parsed[row]
        if centre is not None and row in placed and entry.minus is None:
            sites[f"channel {name}"] = unit(access.positions(rec)[row] - centre)
            leads[name] = (f"channel {name}", None)
        elif entry.site in sites and (entry.minus is None or entry.minus in sites):
            leads[name] = (str(entry.site), entry.minus)
    unknown = [rec.names[row] for row in rows if rec.names[row] not in leads]
    if unknown:
        taken = {plus for plus, _ in leads.values()}
        free = [site for site in cap_names(len(rows)) if site.upper() not in taken]
        leads |= {name: (site.upper(), None) for name, site in zip(unknown, free, strict=False)}
        warn(
            f"{len(unknown)} EEG channels have no position, so the eyes are planted as if "
            f"{', '.join(unknown[:4])} were at {', '.join(free[: min(4, len(unknown))])}"
            f"{', and so on' * (len(unknown) > 4)}. Read the file with montage= to place them."
        )
    return leads


def _eog_leads(rec: Recording) -> dict[str, Lead]:
    leads: dict[str, Lead] = {}
    unnamed = 0
    for name in (rec.names[row] for row in access.of_kind(rec, "eog")):
        hint = re.sub(r"EOG|EEG|REF|[^A-Z0-9]", "", name.upper())
        matches = [lead for pattern, lead in _EOG_LEADS if re.fullmatch(pattern, hint)]
        if re.fullmatch(r"[SIL]O[12]", hint):
            leads[name] = (hint, None)
        elif matches:
            leads[name] = matches[0]
        else:
            leads[name] = (_VERTICAL, _HORIZONTAL)[unnamed % 2]
            unnamed += 1
    return leads


def _guess_reference(rec: Recording) -> str:
    rows = access.good_rows(rec, "eeg")
    sample = access.samples(rec)[:, :: max(1, rec.n_samples // 2000)][rows].astype(float)
    sample = sample[:, np.isfinite(sample).all(0)]
    if len(rows) > 2 and sample.size:
        if sample.mean(0).std() < 0.01 * np.median(sample.std(1)):
            return "average"
        silent = np.flatnonzero(~sample.any(1))
        if len(silent) == 1:
            return rec.names[rows[int(silent[0])]]
    return "mastoids"
