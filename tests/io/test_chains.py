"""Random chains of preparation and export: each event comes back once, or a warning says why not.

The test keeps its own list of where the events should be, and MNE reads the files too.
"""

import warnings
from fractions import Fraction

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import eogkit as ek
from eogkit.io.formats import output_suffix

NAMES = ["Fp1", "Fp2", "Cz", "Pz", "O1", "O2", "Status"]
LABELS = ["go", "стимул", 'word "cat"', "=CMD()", "left, late; 1:2", "BAD_move"]
SECONDS = 8
STEPS = st.one_of(
    st.tuples(st.just("crop"), st.floats(0, 0.3), st.floats(0.7, 1)),
    st.tuples(st.just("filter"), st.sampled_from([None, 1]), st.just(30)),
    st.tuples(st.just("resample"), st.sampled_from([100, 128, 250, 499.83, 1000])),
    st.tuples(st.just("rereference"), st.sampled_from(["average", "Cz"])),
)


@st.composite
def sources(draw):
    """A `Raw` with annotations and triggers, and a table of both."""
    sfreq = draw(st.sampled_from([250, 500.6, 512, 1000]))
    count = int(SECONDS * sfreq)
    rest, codes = draw(st.sampled_from([(0, [1, 2, 64]), (0, [-3, 5]), (255, [1, 7, 200])]))
    stim, rows, sample = np.full(count, float(rest)), [], 20
    pauses = st.one_of(st.integers(2, 12), st.integers(40, 400), st.integers(40, 400))
    for pause, code in draw(st.lists(st.tuples(pauses, st.sampled_from(codes)), max_size=12)):
        # Around a line that rests high, short pauses would read as codes of their own.
        sample += max(pause, 40) if rest else pause
        if sample < count - 20:
            length = draw(st.integers(1, 3))
            stim[sample : sample + length] = code
            rows.append({"onset": sample / sfreq, "duration": 0.0, "label": str(code)})
            sample += length
    marks = draw(
        st.lists(st.tuples(st.integers(0, count - 1), st.sampled_from(LABELS)), max_size=6)
    )
    notes = []
    for serial, (at, label) in enumerate(marks):
        duration = min(draw(st.sampled_from([0, 0, 0.5, 4])), (count - at) / sfreq)
        fields = {"serial": serial, "word": draw(st.sampled_from(["cat", "007", "é"]))}
        notes.append({"onset": at / sfreq, "duration": duration, "label": label, **fields})
    values = np.vstack([np.random.default_rng(0).normal(0, 20e-6, (6, count)), stim])
    info = mne.create_info(NAMES, sfreq, ["eeg"] * 6 + ["stim"])
    raw = mne.io.RawArray(values, info, draw(st.sampled_from([0, 1234])), verbose="error")
    columns = ([note[key] for note in notes] for key in ("onset", "duration", "label"))
    extras = [{key: note[key] for key in ("serial", "word")} for note in notes]
    raw.set_annotations(mne.Annotations(*columns, extras=extras), verbose="error")
    return raw, pd.DataFrame(rows + notes, columns=["onset", "duration", "label", "serial", "word"])


def cropped(rec, wanted, start, stop):
    """Crop between events, so that it is plain on which side each belongs."""
    lasting = (wanted["onset"] + wanted["duration"]).to_numpy()
    taken = np.concatenate([wanted["onset"], lasting, [-1]])
    times = np.arange(rec.n_samples) / rec.sfreq
    free = times[np.abs(times[:, None] - taken).min(1) > 0.05]
    start, stop = (free[np.abs(free - share * rec.duration).argmin()] for share in (start, stop))
    onsets = wanted["onset"].clip(lower=start)
    moved = wanted.assign(onset=onsets - start, duration=np.minimum(lasting, stop) - onsets)
    return rec.crop(start, stop), moved[(lasting > start) & (wanted["onset"] < stop)]


@pytest.mark.parametrize("ending", [".edf", ".bdf", ".vhdr", ".set", ".fif", ".csv"])
@settings(max_examples=25)
@given(source=sources(), steps=st.lists(STEPS, max_size=4), through_file=st.booleans())
def test_every_event_comes_back_once(tmp_path_factory, ending, source, steps, through_file):
    (raw, wanted), folder = source, tmp_path_factory.mktemp("chain")
    with warnings.catch_warnings(record=True, action="always") as caught:
        rec = ek.read(ek.write(raw, folder / "in.set")) if through_file else ek.from_mne(raw)
        # A trigger stays on the sample that the slowest rate gave it, and each new rate rounds it.
        slack = Fraction(0)
        for name, *given_ in steps:
            if name == "crop":
                rec, wanted = cropped(rec, wanted, *given_)
            else:
                rec = getattr(rec, name)(*given_)
            slack += Fraction(1, 2) / Fraction(rec.sfreq) * (name == "resample")
        slack = max(float(slack) + 0.5 / rec.sfreq, 1 / rec.sfreq) + 1e-5
        path = ek.write(rec, folder / f"out{output_suffix(rec, ending)}")
        back = ek.read(path)
    said = " ".join(str(one.message) for one in caught)

    found = back.events
    assert sorted(found["label"]) == sorted(wanted["label"])
    keeps_fields = "serial" in found
    assert keeps_fields or wanted["serial"].isna().all() or "fields (serial, word)" in said
    for label, own in wanted.groupby("label"):
        order = ["serial", "onset"] if keeps_fields else ["onset"]
        own, theirs = own.sort_values(order), found[found["label"] == label].sort_values(order)
        np.testing.assert_allclose(theirs["onset"], own["onset"].astype(float), 0, slack)
        if label in LABELS:
            lengths = np.sort(theirs["duration"]), np.sort(own["duration"].astype(float))
            np.testing.assert_allclose(*lengths, 0, 2 * slack)
            for key in ("serial", "word") if keeps_fields else ():
                assert list(theirs[key]) == list(own[key])

    if ending != ".csv" and "too close" not in said:
        stim = mne.io.read_raw(path, verbose="error").get_data("Status")[0, : rec.n_samples]
        # MNE keeps a code's low bits, and takes a channel of a .set for µV.
        stim = np.rint(stim * (1e6 if 0 < np.abs(stim).max() < 1e-3 else 1)).astype(int) & 0xFF
        rest = int(raw.get_data("Status")[0, 0])
        begins = np.flatnonzero((stim != rest) & (stim != np.append(rest, stim[:-1])))
        triggers = wanted[~wanted["label"].isin(LABELS)]
        assert list(stim[begins]) == [int(label) & 0xFF for label in triggers["label"]]
        np.testing.assert_allclose(begins / rec.sfreq, triggers["onset"].astype(float), 0, slack)


@pytest.mark.parametrize("ending", [".edf", ".bdf", ".vhdr", ".set", ".fif", ".csv"])
@settings(max_examples=10)
@given(
    labels=st.lists(st.sampled_from(LABELS[:-1]), min_size=2, max_size=5),
    length=st.integers(150, 260),
    steps=st.lists(STEPS.filter(lambda step: step[0] != "crop"), max_size=3),
    from_mne=st.booleans(),
)
def test_every_trial_keeps_its_event(tmp_path_factory, ending, labels, length, steps, from_mne):
    values = np.random.default_rng(0).normal(0, 20, (len(labels), 6, length))
    serials = list(range(len(labels)))
    events = {"onset": 0.2 + np.array(serials) * length / 250, "label": labels, "serial": serials}
    rec = ek.Recording.from_array(values, 250, NAMES[:6], tmin=-0.2, events=events)
    with warnings.catch_warnings(record=True, action="always") as caught:
        rec = ek.from_mne(ek.to_mne(rec)) if from_mne else rec
        for name, *given_ in steps:
            rec = getattr(rec, name)(*given_)
        path = tmp_path_factory.mktemp("trials") / f"out{output_suffix(rec, ending)}"
        back = ek.read(ek.write(rec, path))
    assert list(back.events["label"]) == labels
    since_start = back.events["onset"] - back.segments["onset"]
    np.testing.assert_allclose(since_start, 0.2, atol=1 / rec.sfreq)
    if "fields (serial)" not in " ".join(str(one.message) for one in caught):
        assert list(back.events["serial"]) == serials
