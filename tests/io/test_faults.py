"""Files that public reports showed to be misread, each with the right value and with its kin."""

import shutil
import struct

import numpy as np
import pandas as pd
import pytest

import eogkit as ek
from eogkit.io.parsing.triggers import pulses
from eogkit.io.readers import clock, edf

NOISE = np.random.default_rng(0).normal(0, 20, (4, 1000)).round()


@pytest.fixture
def faults(recordings):
    return recordings / "faults"


def test_bytes_after_the_samples_of_a_cnt(faults, tmp_path):
    path = faults / "cnt_bytes_after_samples.cnt"
    with pytest.warns(ek.EogkitWarning, match="header counts 1000 samples"):
        rec = ek.read(path)
    assert (rec.n_samples, list(rec.events["label"])) == (1000, ["1"])
    # Where the signal goes on, and an event lies there, it is the count that is wrong.
    whole, first = bytearray(path.read_bytes()), 900 + 2 * 75
    whole[first + 8000 : first + 9600] = whole[first : first + 1600]
    (tmp_path / "a.cnt").write_bytes(whole)
    assert ek.read(tmp_path / "a.cnt").n_samples == 1200


def test_held_trigger_codes(faults):
    events = ek.read(faults / "status_held_codes.bdf").events
    assert ("".join(events["label"]), list(events["onset"])) == ("1213121312", list(range(10)))


@pytest.mark.parametrize(
    ("codes", "lengths", "found"),
    [
        ([5, 7, 5, 9, 5, 7], [300, 100, 300, 100, 300, 100], [5, 7, 5, 9, 5, 7]),
        ([1, 2, 3, 1, 2, 3], [900, 20, 20, 900, 20, 20], [1, 2, 3, 1, 2, 3]),
        ([255, 254, 255, 251, 255], [100, 90, 100, 90, 100], [254, 251]),
        ([768, 769, 768, 770, 768], [300, 5, 300, 5, 300], [769, 770]),
    ],
)
def test_a_resting_level_is_told_from_a_held_code(codes, lengths, found):
    assert list(pulses(np.repeat(codes, lengths).astype(np.float32))[2]) == found


def test_two_stim_channels(faults):
    rec = ek.read(faults / "two_stim_channels_raw.fif")
    assert rec.events[["onset", "label"]].values.tolist() == [
        [1, "DIN1/1"],
        [3, "DIN2/1"],
        [5, "DIN1/1"],
        [7, "DIN2/1"],
    ]
    assert len(ek.to_mne(rec).annotations) == 0


def test_a_sparse_gdf_channel_gives_no_events(faults):
    rec = ek.read(faults / "gdf_sparse_channel.gdf")
    assert (rec.names, len(rec.events)) == (("Cz",), 0)
    assert any("left out: Temp" in note for note in rec.notes)


def test_headers_of_numbers(faults):
    rec = ek.read(faults / "header_of_numbers.csv")
    assert (rec.names, rec.n_samples, rec.sfreq) == (("5", "7", "9", "11"), 500, 100)
    rec = ek.read(faults / "own_numbered_channels.csv")
    assert (rec.names, rec.kinds[-1], rec.n_samples) == (("1", "2", "3", "VEOG"), "eog", 500)


@pytest.mark.parametrize("word", ["t", "Время", "Sample"])
def test_any_word_above_a_rising_column_makes_a_header(word, tmp_path):
    table = pd.DataFrame(NOISE.T, pd.Index(np.arange(1000), name=word), [5, 7, 9, 11])
    table.to_csv(tmp_path / "a.csv", encoding="utf-8")
    rec = ek.read(tmp_path / "a.csv", sfreq=100)
    assert (rec.names, rec.n_samples) == (("5", "7", "9", "11"), 1000)


@pytest.mark.parametrize("names", ["1 2 3 4", "0 1 2 3", "12 3 40 7", "Fz 2 3 4", "1a 1b 2a ECG"])
@pytest.mark.parametrize("suffix", [".csv", ".tsv"])
def test_numbered_channels_come_back_from_a_table(names, suffix, tmp_path):
    events = {"onset": [0, 1], "label": ["3", "go"]}
    rec = ek.Recording.from_array(NOISE, 100, names.split(), events=events)
    back = ek.read(ek.write(rec, tmp_path / f"a{suffix}"))
    assert (back.names, list(back.events["label"])) == (rec.names, ["3", "go"])
    np.testing.assert_array_equal(back.data, NOISE)


def test_jitter_is_no_gap_but_a_dropout_is(faults, tmp_path):
    rec = ek.read(faults / "muse_jitter.csv")
    assert (len(rec.segments), rec.n_samples, rec.sfreq) == (1, 7680, 256)
    table = pd.read_csv(faults / "muse_jitter.csv")
    table.drop(range(3000, 3240)).to_csv(tmp_path / "a.csv", index=False)
    assert list(ek.read(tmp_path / "a.csv").segments["start"]) == [0, 3000]


@pytest.mark.parametrize(("chunk", "jitter"), [(12, 0.01), (32, 0.03), (250, 0.02), (50, 0.08)])
def test_chunks_with_jitter_in_an_xdf(chunk, jitter, tmp_path):
    """LSL stamps a chunk when it arrives, and counts from there at the nominal rate."""

    def block(tag, body):
        return b"\x04" + struct.pack("<IHI", len(body) + 6, tag, 1) + body

    header = (
        "<info><name>a</name><type>EEG</type><channel_count>4</channel_count><nominal_srate>250"
        "</nominal_srate><channel_format>float32</channel_format></info>"
    )
    rng, blocks = np.random.default_rng(chunk), [b"XDF:", block(2, header.encode())]
    for start in range(0, 12_000, chunk):
        stamp = 100 + start / 250 + 3 * (start >= 7200 // chunk * chunk) + rng.normal(0, jitter)
        samples = [b"\0" + one.tobytes() for one in rng.normal(0, 20, (chunk, 4)).astype("<f4")]
        samples[0] = b"\x08" + struct.pack("<d", stamp) + samples[0][1:]
        blocks.append(block(3, b"\x04" + struct.pack("<I", chunk) + b"".join(samples)))
    (tmp_path / "a.xdf").write_bytes(b"".join(blocks))
    assert list(ek.read(tmp_path / "a.xdf").segments["start"]) == [0, 7200 // chunk * chunk]


def test_lost_samples_on_an_exact_clock_are_still_gaps():
    stamps = np.delete(np.arange(5000) / 250, [1000, 2000, 2001, 3000, 4000])
    assert clock.fit(stamps).cuts == [0, 1000, 1999, 2997, 3996, 4995]


def test_bytes_after_the_records_of_an_edf(faults):
    with pytest.warns(ek.EogkitWarning, match="352 bytes longer"):
        assert ek.read(faults / "edf_trailing_bytes.edf").n_samples == 1000


@pytest.mark.parametrize("suffix", [".edf", ".bdf"])
def test_a_tail_is_left_out_but_converted_line_ends_are_refused(suffix, tmp_path):
    path = ek.write(
        ek.Recording.from_array(NOISE, 100, ["a", "b", "c", "d"]), tmp_path / f"a{suffix}"
    )
    whole, right = path.read_bytes(), ek.read(path).data
    record = (len(whole) - 6 * 256) // 10
    for tail in (b"\x1a", b"\r\n", b"made by a vendor\n" * 77, bytes(2 * record)):
        path.write_bytes(whole + tail)
        with pytest.warns(ek.EogkitWarning, match="longer than its header says"):
            assert ek.read(path).data.identical(right)
    path.write_bytes(whole.replace(b"\n", b"\r\n"))
    with pytest.raises(ek.EogkitError, match="converted its line ends"):
        ek.read(path)
    path.write_bytes(whole[:4000] + b"xx" + whole[4000:])
    with pytest.raises(ek.EogkitError, match="damaged"):
        ek.read(path)


@pytest.mark.parametrize("markers", [None, b"", b"\r\n"])
def test_a_missing_or_empty_marker_file(faults, markers, tmp_path):
    for suffix in (".vhdr", ".eeg"):
        shutil.copy(faults / f"no_marker_file{suffix}", tmp_path)
    if markers is not None:
        (tmp_path / "no_marker_file.vmrk").write_bytes(markers)
    with pytest.warns(ek.EogkitWarning, match="is (missing|empty), so there are no events"):
        rec = ek.read(tmp_path / "no_marker_file.vhdr")
    assert (rec.n_samples, len(rec.events)) == (250, 0)


@pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")
def test_a_bad_interval_of_one_channel(faults):
    rec = ek.read(faults / "bad_interval_one_channel.vhdr")
    assert (list(rec.data.channel[rec.data.bad]), list(rec.events["channels"])) == (
        ["O2"],
        [("O2",)],
    )
    assert [str(one) for one in ek.decompose(rec, max_iter=1).exclusions] == ["O2: marked bad"]


@pytest.mark.parametrize(
    ("error", "cause"),
    [
        (MemoryError(), "not enough memory"),
        (OSError(12, "Cannot allocate memory"), "not enough memory"),
        (RuntimeError("C error: out of memory"), "not enough memory"),
        (ModuleNotFoundError("No module named 'tables'", name="tables"), "the package tables"),
        (AttributeError("module 'numpy' has no attribute 'trapz'"), "the fault lies with"),
        (ValueError("numpy.dtype size changed"), "the fault lies with"),
    ],
)
def test_a_failure_of_the_machine_is_not_blamed_on_the_file(error, cause, tmp_path, monkeypatch):
    def failing(*_):
        raise error

    path = ek.write(ek.Recording.from_array(NOISE, 100, ["a", "b", "c", "d"]), tmp_path / "a.edf")
    monkeypatch.setattr(edf, "_read_annotations", failing)
    with pytest.raises(ek.EogkitError, match=cause) as caught:
        ek.read(path)
    assert "damaged" not in str(caught.value)


def test_a_table_too_large_for_memory_has_no_unclosed_quote(tmp_path, monkeypatch):
    def failing(*_, **__):
        raise pd.errors.ParserError("Error tokenizing data. C error: out of memory")

    path = ek.write(ek.Recording.from_array(NOISE, 100, ["a", "b", "c", "d"]), tmp_path / "a.csv")
    monkeypatch.setattr(pd, "read_csv", failing)
    with pytest.raises(ek.EogkitError, match="not enough memory"):
        ek.read(path)
