"""The ways to remove the eyes that are compared, each at the settings that its manual recommends.

Each is fitted to a recording, and returns a function that cleans that or a changed copy with the
same components. ICA is fitted on a filtered copy and applied to the unfiltered data.
"""

import warnings
from contextlib import contextmanager

import mne
import numpy as np

import eogkit as ek
from corpus.signals import bridged, frontal_channels, glitches, names_of

#: The solver that MNE and ICLabel both name as the fast equivalent of extended Infomax.
#: A tighter tolerance takes twice as long and moves the error by less than 0.01.
_EXTENDED_INFOMAX = {"ortho": False, "extended": True, "tol": 1e-3}


def mne_ica(rec):
    """ICA on data above 1 Hz, and `find_bads_eog` with the EOG or else the frontal channels.

    Those show no saccades, so F7 − F8 is added, as an experienced user would.
    """
    stand_ins = None if "eog" in rec.kinds else frontal_channels(rec)
    sides = [name for name in rec.names if name.strip(".").split(".")[-1] in ("F7", "F8")]
    if stand_ins and len(sides) == 2:
        rec, stand_ins = rec.bipolar(*sides, "HEOG"), [*stand_ins, "HEOG"]
    with _quietly():
        filtered = ek.to_mne(rec).filter(1.0, None, picks=["eeg", "eog"])
        ica = _fit_ica(filtered)
        ica.exclude, _ = ica.find_bads_eog(filtered, ch_name=stand_ins)
    return lambda one: _applied(ica, one)


def cleaned_by_mne(rec):
    return mne_ica(rec)(rec)


def iclabel(rec):
    """ICLabel's eye components removed. It needs, and returns, the average reference."""
    from mne_icalabel import label_components

    with _quietly():
        raw = ek.to_mne(rec).pick("eeg").set_eeg_reference("average")
        places = {channel["ch_name"]: channel["loc"][:3].copy() for channel in raw.info["chs"]}
        raw.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
        filtered = raw.filter(1.0, 100.0 if rec.sfreq > 200 else None)
        ica = _fit_ica(filtered)
        labels = label_components(filtered, ica, method="iclabel")["labels"]
        ica.exclude = [index for index, label in enumerate(labels) if label == "eye blink"]
    return lambda one: _applied(ica, one.pick("eeg").rereference())


def has_positions(rec):
    """Whether ICLabel can run."""
    return bool(np.isfinite(rec.pick("eeg").data.x).all())


def without_glitches(rec):
    """The peers do not screen for glitches, so they get the recording with those repaired."""
    used = rec.pick(["eeg", "eog"])
    values = bridged(used, used.names, glitches(rec))
    positions = np.c_[used.data.x, used.data.y, used.data.z]
    return ek.Recording.from_array(values, rec.sfreq, used.names, used.kinds, positions=positions)


def _fit_ica(filtered):
    spread = np.linalg.eigvalsh(np.cov(filtered.get_data("eeg")))
    rank = int((spread > 1e-9 * spread.max()).sum())
    ica = mne.preprocessing.ICA(rank, rng=0, method="picard", fit_params=_EXTENDED_INFOMAX)
    return ica.fit(filtered, picks="eeg", decim=max(1, int(filtered.info["sfreq"] // 100)))


def _applied(ica, rec):
    eeg = names_of(rec, "eeg")
    with _quietly():
        values = 1e6 * ica.apply(ek.to_mne(rec)).get_data(eeg)
    return ek.Recording.from_array(values, rec.sfreq, eeg, "eeg")


@contextmanager
def _quietly():
    with warnings.catch_warnings(), mne.use_log_level("error"):
        warnings.simplefilter("ignore")
        yield
