"""Model-labelled real recordings, by judges that do not use eogkit's classifiers.

The intact recording is decomposed in the average reference, and each component is judged by
ICLabel (Pion-Tonachini et al. 2019), by the eyes' field, by the EOG if there is one, and by its
share of the plain blinks. It is ocular where two agree, and unknown where one stands alone.
"""

import warnings
from functools import cache

import mne
import numpy as np

import eogkit as ek
from corpus.recordings import WITHOUT_EYES, group, has_blinks, person, recording
from corpus.signals import band, bridged, glitches, names_of, plain_blinks
from eogkit.cleaning.eyes.deflections import carried_shares
from eogkit.cleaning.eyes.field import FEWEST_PLACED, brain_fit, cap_of, eye_fit
from eogkit.recording.names import parse_names

from .cache import digest, kept
from .example import UNKNOWN, Example

#: The code that a judgement depends on.
SOURCES = (
    *("corpus/recordings.py", "corpus/signals.py", "training/judges.py", "eogkit/bss/*.py"),
    *("eogkit/cleaning/eyes/field.py", "eogkit/cleaning/eyes/deflections.py"),
)
ICLABEL = ("brain", "muscle", "eye", "heart", "line noise", "channel noise", "other")


@cache
def judged(name):
    """A real recording, with the time courses of its components, mains hum and reference."""
    return kept(f"{name}-{digest(*SOURCES)}", lambda: _judged(name))


def _judged(name):
    rec = recording(name).pick(["eeg", "eog"])
    values, eeg = bridged(rec, rec.names, glitches(rec)), np.equal(rec.kinds, "eeg")
    values -= values.mean(1, keepdims=True)
    # Strong hum would pervade every component, so it gets time courses of its own.
    hum = sum(
        band(values, rec.sfreq, hz - 1.5, hz + 1.5) for hz in (50, 60) if hz + 2 < rec.sfreq / 2
    )
    hum_courses = np.linalg.eigh(hum @ hum.T)[1][:, -4:].T @ hum
    fitted = band(values - hum, rec.sfreq, 1, min(100, 0.45 * rec.sfreq))
    cap = cap_of(rec.pick("eeg"), list(range(eeg.sum())))
    whole_cap = len(cap.rows) == eeg.sum() >= FEWEST_PLACED
    centring = np.eye(eeg.sum()) - whole_cap / eeg.sum()
    step = max(1, int(rec.sfreq // 100))
    ica = ek.bss.separate((centring @ fitted[eeg])[:, ::step], "picard", 0)
    unmixing = ica.unmixing @ centring
    if whole_cap and fitted[eeg].mean(0).std() > 0.01 * fitted[eeg].std():
        sources = unmixing @ fitted[eeg]
        common = 1 / eeg.sum() - np.linalg.lstsq(sources.T, fitted[eeg].mean(0))[0] @ unmixing
        unmixing = np.vstack([unmixing, common])
    sources = unmixing @ fitted[eeg]
    maps = np.linalg.lstsq(sources.T, fitted[eeg].T)[0].T

    count, blinks = len(sources), plain_blinks(rec) if has_blinks(name) else np.empty(0, int)
    lags = np.arange(round(-0.3 * rec.sfreq), round(0.5 * rec.sfreq))
    windows = band(values[eeg], rec.sfreq, 0.5, 10)[:, blinks[:, None] + lags]
    held, t = carried_shares(windows, unmixing, maps, list(range(eeg.sum())))
    chances, field, sideways = np.zeros((count, len(ICLABEL))), np.zeros(count), np.zeros(count)
    chances[:, -1] = 0.5
    if whole_cap:
        chances[: len(ica.unmixing)] = iclabel(
            rec.pick("eeg"), centring @ fitted[eeg], ica.unmixing
        )
        field, sideways = eye_fit(cap, maps)
        field *= field > brain_fit(cap, maps) - 0.02
    eog = np.zeros(count)
    if not eeg.all():
        eog = np.abs(np.corrcoef(sources, fitted[~eeg])[:count, count:]).max(1)
    size = (maps**2).sum(0) * band(sources, rec.sfreq, 1, 15).var(1)

    classes = []
    for k, (chance, share) in enumerate(zip(chances, size / size.sum(), strict=True)):
        at_blinks = held[k] * (t[k] > 3)
        votes = [chance[2] > 0.5, field[k] > 0.85, eog[k] > 0.5, at_blinks > 0.05, at_blinks > 0.15]
        label = ICLABEL[np.where(np.equal(ICLABEL, "line noise"), 0, chance).argmax()]
        if label == "heart" and chance.max() < 0.8:
            label = "other"
        if group(name) == "clinical":
            # ICLabel takes frontal delta for ocular and discharges for cardiac, so here the
            # owners' class decides what is large.
            doubtful = name not in WITHOUT_EYES and any(votes)
            votes = [doubtful and chance[2] > 0.8 and field[k] > 0.9, doubtful]
            votes[0] |= doubtful and field[k] > 0.85 and sideways[k] > 0.75
            if label in ("eye", "heart") or (share > 0.03 and label == "other"):
                label = "brain" if share > 0.03 else UNKNOWN
        if sum(votes) >= 2:
            vertical = "blink" if at_blinks > 0.1 else "vertical movement"
            label = "horizontal movement" if sideways[k] > 0.6 else vertical
        elif any(votes) or label == "eye":
            label = UNKNOWN
        elif not whole_cap:  # no judge can tell a horizontal movement there
            at_front = parse_names(names_of(rec, "eeg"))[np.abs(maps[:, k]).argmax()].site
            label = "brain" if at_front in ("PZ", "T7", "T8") else UNKNOWN
        classes.append(label)
    # What an EOG channel holds beyond the EEG's components has had no judge.
    beyond = np.linalg.lstsq(sources.T, fitted[~eeg].T)[0].T @ unmixing
    courses = [unmixing @ (values - hum)[eeg], (values - hum)[~eeg] - beyond @ (values - hum)[eeg]]
    classes += [UNKNOWN] * len(beyond)
    sites = [
        entry.site if kind == "eeg" else None
        for entry, kind in zip(parse_names(rec.names), rec.kinds, strict=True)
    ]
    return Example(
        values.astype(np.float32),
        rec.sfreq,
        tuple(site or own for site, own in zip(sites, rec.names, strict=True)),
        rec.kinds,
        np.vstack([*courses, hum_courses]).astype(np.float32),
        (*classes, *["line noise"] * len(hum_courses)),
        person(name),
        blinks / rec.sfreq,
    )


def iclabel(rec, values, unmixing):
    """(components, `ICLABEL`): its probabilities for the components of `values`, in µV.

    `rec` gives the rate and the positions.
    """
    from mne_icalabel.iclabel import iclabel_label_components

    with warnings.catch_warnings(), mne.use_log_level("error"):
        warnings.simplefilter("ignore")
        info = mne.create_info(list(rec.names), rec.sfreq, "eeg")
        places = dict(zip(rec.names, np.c_[rec.data.x, rec.data.y, rec.data.z], strict=True))
        raw = mne.io.RawArray(1e-6 * values[:, : round(130 * rec.sfreq)], info)
        raw.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
        # MNE has no public way to build an ICA from a matrix, so one step of a fit lends the rest.
        ica = mne.preprocessing.ICA(len(unmixing), method="infomax", max_iter=1).fit(raw, stop=2000)
        ica.pca_components_ = np.linalg.svd(unmixing)[2]
        ica.unmixing_matrix_ = unmixing @ ica.pca_components_[: len(unmixing)].T
        ica.mixing_matrix_ = np.linalg.inv(ica.unmixing_matrix_)
        return iclabel_label_components(raw, ica, inplace=False)
