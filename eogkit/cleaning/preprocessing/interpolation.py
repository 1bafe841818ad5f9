"""Filling bad channels from the others, with MNE's spherical splines."""

from __future__ import annotations

import numpy as np

from eogkit.recording import Recording, access
from eogkit.recording.history import step_now
from eogkit.recording.positions import fit_sphere

from ..arrays import Array
from ..screening.channel_marks import with_marks_predicted

_FEWEST_SOURCES = 6
#: Beyond this share of the cap, what is filled in is more guess than measurement.
_MANY = 0.2
_BLOCK = 16_384


def plan(rec: Recording, bad: dict[str, str]) -> tuple[list[int], list[int], list[str]]:
    """The rows among `bad` that can be filled, the rows to fill them from, and any warnings."""
    eeg = sorted(access.of_kind(rec, "eeg"), key=rec.names.__getitem__)
    placed = [row for row in eeg if np.isfinite(access.positions(rec)[row]).all()]
    sources = [row for row in placed if rec.names[row] not in bad]
    targets = [row for row in placed if rec.names[row] in bad and len(sources) >= _FEWEST_SOURCES]
    warnings = []
    if left := [name for name in bad if access.row(rec, name) not in targets]:
        warnings.append(
            f"Not interpolated, and still bad: {', '.join(left)}. That takes the positions of the "
            f"channel and of {_FEWEST_SOURCES} good ones, which montage= (--montage) can give."
        )
    if len(targets) > _MANY * len(placed):
        warnings.append(
            f"{len(targets)} of {len(placed)} channels were interpolated. With so many, they say "
            "little about their own sites."
        )
    return targets, sources, warnings


def interpolated(rec: Recording, bad: dict[str, str]) -> Recording:
    """`rec` with those of `bad` filled that can be. They count as good from then on."""
    targets, sources, _ = plan(rec, bad)
    if not targets:
        return access.derive(rec, step_now("interpolate", channels={}))
    positions = access.positions(rec)
    weights, values = _spline(positions[sources], positions[targets]), access.samples(rec).copy()
    # What is marked in one source must not reach a filled channel, where no mark would say so.
    sound = access.samples(with_marks_predicted(rec))
    with np.errstate(invalid="ignore", over="ignore"):
        for block in (np.s_[start : start + _BLOCK] for start in range(0, rec.n_samples, _BLOCK)):
            values[targets, block] = weights @ sound[sources, block]
    filled = {rec.names[row]: bad[rec.names[row]] for row in sorted(targets)}
    return access.derive(
        rec,
        step_now("interpolate", channels=filled),
        samples=values,
        bad_channels=access.bad_channels(rec) & ~np.isin(rec.names, list(filled)),
    )


def _spline(sources: Array, targets: Array) -> Array:
    """(targets, sources): what MNE makes of a unit signal in each source."""
    import mne

    places = np.vstack([sources, targets])
    names = [str(k) for k in range(len(places))]
    info = mne.create_info(names, 1.0, "eeg", verbose="error")
    montage = mne.channels.make_dig_montage(
        dict(zip(names, places, strict=True)), coord_frame="head"
    )
    info.set_montage(montage, verbose="error")
    info["bads"] = names[len(sources) :]
    units = mne.EvokedArray(np.eye(len(places), len(sources)), info, verbose="error")
    units.interpolate_bads(origin=fit_sphere(places)[0], verbose="error")
    return np.asarray(units.data[len(sources) :])
