"""Other tools' ways to remove the eyes, each with the settings that its documentation recommends.

Each takes a Recording and returns it cleaned. ICA is fitted on a filtered copy and applied to
the unfiltered data, as in eogkit.
"""

import warnings
from contextlib import contextmanager

import mne
import numpy as np

import eogkit as ek
from corpus.signals import frontal_channels, names_of

#: The solver that MNE and ICLabel both name as the fast equivalent of extended Infomax.
#: A tighter tolerance takes twice as long and moves the error by less than 0.01.
_EXTENDED_INFOMAX = {"ortho": False, "extended": True, "tol": 1e-3}


def mne_ica(rec, *, horizontal=True):
    """ICA on data above 1 Hz, and `find_bads_eog` with the EOG or else the frontal channels.

    Those show no saccades, so with `horizontal` F7 − F8 is added, as an experienced user would.
    """
    stand_ins = None if "eog" in rec.kinds else frontal_channels(rec)
    if stand_ins and horizontal and {"F7", "F8"} <= set(rec.names):
        rec, stand_ins = rec.bipolar("F7", "F8", "HEOG"), [*stand_ins, "HEOG"]
    with _quietly():
        raw = ek.to_mne(rec)
        filtered = raw.copy().filter(1.0, None, picks=["eeg", "eog"])
        ica = _fit_ica(filtered)
        ica.exclude, _ = ica.find_bads_eog(filtered, ch_name=stand_ins)
        return _with_eeg_of(rec, ica.apply(raw))


def iclabel(rec):
    """ICLabel's eye components removed. It needs, and returns, the average reference."""
    from mne_icalabel import label_components

    with _quietly():
        raw = ek.to_mne(rec).pick("eeg").set_eeg_reference("average")
        places = {channel["ch_name"]: channel["loc"][:3].copy() for channel in raw.info["chs"]}
        raw.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
        filtered = raw.copy().filter(1.0, 100.0 if rec.sfreq > 200 else None)
        ica = _fit_ica(filtered)
        labels = label_components(filtered, ica, method="iclabel")["labels"]
        ica.exclude = [index for index, label in enumerate(labels) if label == "eye blink"]
        return _with_eeg_of(rec, ica.apply(raw))


def mne_regression(rec):
    """`EOGRegression`, which needs EOG channels. A fit on filtered data did worse."""
    with _quietly():
        raw = ek.to_mne(rec).set_eeg_reference([])
        return _with_eeg_of(rec, mne.preprocessing.EOGRegression().fit(raw).apply(raw))


def best_spatial_filter(scene):
    """The least-squares map from all channels to the truth: no fixed filter can do better."""
    rec, eeg = scene.recording, names_of(scene.recording, "eeg")
    seen = rec.pick(["eeg", "eog"]).data.values.astype(float)
    eyes = seen[: len(eeg)] - scene.truth.pick(eeg).data.values
    seen = np.vstack([seen, np.ones(rec.n_samples)])
    weights = np.linalg.lstsq(seen.T, eyes.T, rcond=1e-6)[0].T
    return ek.Recording.from_array(seen[: len(eeg)] - weights @ seen, rec.sfreq, eeg)


def _fit_ica(filtered):
    spread = np.linalg.eigvalsh(np.cov(filtered.get_data("eeg")))
    rank = int((spread > 1e-9 * spread.max()).sum())
    ica = mne.preprocessing.ICA(rank, rng=0, method="picard", fit_params=_EXTENDED_INFOMAX)
    return ica.fit(filtered, picks="eeg", decim=max(1, int(filtered.info["sfreq"] // 100)))


def _with_eeg_of(rec, raw):
    eeg = names_of(rec, "eeg")
    values = 1e6 * raw.get_data(eeg)
    return ek.Recording.from_array(values, rec.sfreq, eeg, "eeg", events=rec.events)


@contextmanager
def _quietly():
    with warnings.catch_warnings(), mne.use_log_level("error"):
        warnings.simplefilter("ignore")
        yield
