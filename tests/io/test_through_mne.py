"""The formats that MNE reads for us, on files that are written here with known samples."""

import struct
import sys
from datetime import UTC, datetime

import mne
import numpy as np
import pytest

import eogkit as ek
from eogkit.io.discovery import find_recordings, may_hold_eeg, passed_over, recording_files

pytestmark = pytest.mark.filterwarnings(
    "ignore::eogkit.EogkitWarning",
    "ignore::ResourceWarning",
    "ignore::pytest.PytestUnraisableExceptionWarning",
)

NAMES = ["Fp1", "Fp2", "F3", "F4"]
X = np.random.default_rng(0).normal(0, 30, (4, 1000)).round()


def egi(folder, bits=0, span=0):
    head = struct.pack(
        ">i6hi5hih", 2 if bits else 4, 2020, 1, 2, 3, 4, 5, 0, 100, 4, 1, bits, span, 1000, 0
    )
    stored = (X * 2**bits / span).astype(">i2") if bits else X.astype(">f4")
    (folder / "a.raw").write_bytes(head + stored.T.tobytes())
    return folder / "a.raw"


def egi_in_steps(folder):
    return egi(folder, 12, 1024)


def mff(folder):
    import mffpy

    writer, samples = mffpy.Writer(str(folder / "a.mff")), mffpy.bin_writer.BinWriter(100)
    samples.add_block(np.resize(X, (33, 1000)).astype(np.float32))
    writer.addxml("fileInfo", recordTime=datetime(2020, 1, 2, 3, 4, 5, 6, tzinfo=UTC))
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    writer.addbin(samples)
    writer.write()
    return folder / "a.mff"


def ant(folder, info=b"[StartDate]\n43832\n[StartFraction]\n3600\n\n"):
    from antio.libeep import pyeep

    channels = pyeep.create_channel_info()
    for name in NAMES:
        pyeep.add_channel(channels, name, "ref", "uV")
    handle = pyeep.write_cnt(str(folder / "a.cnt"), 100, channels, 0)
    pyeep.add_samples(handle, X.T.ravel().tolist(), 4)
    pyeep.close(handle)
    body = (folder / "a.cnt").read_bytes()[8:]
    body += b"info" + struct.pack("<I", len(info)) + info if info else b""
    (folder / "a.cnt").write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)
    return folder / "a.cnt"


def curry(folder, data="a.cdt", header="a.cdt.dpa", labels="a.cdt.dpa"):
    facts = {"NumSamples": 1000, "NumChannels": 4, "NumTrials": 1, "SampleFreqHz": 100}
    facts |= {
        "SampleTimeUsec": 10000,
        "DataFormat": 6,
        "DataSampOrder": "SAMP",
        "AmplifierInfo": "",
    }
    facts |= {"DataByteOrder": "INTEL"}
    facts |= {f"Start{unit}": 1 for unit in ("Month", "Day", "Hour", "Min", "Sec", "Millisec")}
    lines = ["DATA_PARAMETERS START", "StartYear = 2020", *(f"{k} = {v}" for k, v in facts.items())]
    lines += ["DATA_PARAMETERS END", "DEVICE_PARAMETERS START", "DataUnit = uV"]
    lines += ["NumChanThisGroup = 4", "DEVICE_PARAMETERS END", ""]
    (folder / header).write_text("\n".join(lines))
    places = ["30\t-80\t20", "-30\t-80\t20", "50\t-50\t60", "-50\t-50\t60"]
    with (folder / labels).open("a") as file:
        for title, rows in [("LABELS", NAMES), ("SENSORS", places)]:
            lines = ["", f"{title} START", "ListNrRows = 4", f"{title} END", f"{title} START_LIST"]
            file.write("\n".join([*lines, *rows, f"{title} END_LIST", ""]))
    X.T.astype("<f4").tofile(folder / data)
    return folder / data


def curry_7(folder):
    return curry(folder, "a.dat", "a.dap", "a.rs3")


def nihon_kohden(folder):
    head, control, data = bytearray(0x17FE + 0x27 + 40), 0x400, 0x17FE
    head[:16] = head[0x81:0x91] = b"EEG-1100A V01.00"
    struct.pack_into("<BI", head, 0x91, 1, control)
    struct.pack_into("<BI", head, control + 17, 1, data)
    head[data], head[data + 0x26] = 1, 4
    struct.pack_into("<HI", head, data + 0x1A, 100, 100)
    head[data + 0x27 :: 10] = bytes(range(4))
    stored = np.vstack([np.rint(X / (3200 / 32768)) + 32768, np.zeros(1000)])
    (folder / "a.EEG").write_bytes(head + stored.T.astype("<u2").tobytes())
    return folder / "a.EEG"


def persyst(folder):
    lines = [
        "[FileInfo]",
        "File=a.dat",
        "FileType=Interleaved",
        "SamplingRate=100",
        "HeaderLength=0",
    ]
    lines += ["Calibration=0.5", "WaveformCount=4", "DataType=0", "[Patient]", "Sex=m", "Hand=r"]
    lines += ["BirthDate=01/02/90", "TestDate=01/02/2020", "TestTime=03:04:05", "[ChannelMap]"]
    (folder / "a.lay").write_text("\n".join(lines + [f"{x}={k + 1}" for k, x in enumerate(NAMES)]))
    (2 * X.T).astype("<i2").tofile(folder / "a.dat")
    return folder / "a.lay"


def nicolet(folder):
    (folder / "a.head").write_text(
        f"elec_names=[{','.join(NAMES)}]\nsample_freq=100\nnum_channels=4\nnum_samples=1000\n"
        "conversion_factor=0.5\nstart_ts=2020-01-02 03:04:05.000\n"
    )
    (2 * X.T).astype("<i2").tofile(folder / "a.data")
    return folder / "a.data"


def enobio(folder):
    header = (
        "<nedf><NEDFversion>1.4</NEDFversion><EEGSettings><EEGSamplingRate>100</EEGSamplingRate>"
        "<TotalNumberOfChannels>4</TotalNumberOfChannels><NumberOfRecordsOfEEG>1000"
        f"</NumberOfRecordsOfEEG><EEGMontage>{''.join(f'<c>{x}</c>' for x in NAMES)}</EEGMontage>"
        "</EEGSettings><NumberOfChannelsOfAccelerometer>3</NumberOfChannelsOfAccelerometer></nedf>"
    )
    steps = np.rint(X.T * 1e-6 * 6 * 8388607 / 2.4).astype(">i4", order="C")
    samples = np.hstack(
        [steps.view("u1").reshape(-1, 4, 4)[..., 1:].reshape(-1, 12), np.zeros((1000, 4), "u1")]
    )
    blocks = np.hstack([np.zeros((200, 6), "u1"), samples.reshape(200, -1)])
    (folder / "a.nedf").write_bytes(header.encode().ljust(10240, b"\0") + blocks.tobytes())
    return folder / "a.nedf"


MAKERS = [egi, egi_in_steps, mff, ant, curry, curry_7, nihon_kohden, persyst, nicolet, enobio]


@pytest.mark.parametrize("make", MAKERS)
def test_each_is_read_in_microvolts_and_found_once_in_a_folder(make, tmp_path):
    path = make(tmp_path)
    rec = ek.read(path)
    assert (rec.sfreq, rec.kinds[:4]) == (100, ("eeg",) * 4)
    np.testing.assert_allclose(rec.data[:4], X, atol=0.06)
    assert (find_recordings(tmp_path), passed_over(tmp_path, [path])) == ([path], [])
    files = {one for one in tmp_path.rglob("*") if one.is_file()}
    assert set(recording_files(path)) == files | {path}
    for companion in (one for one in files if one.parent == tmp_path):
        assert ek.read(companion).name == path.name
    written = mne.io.read_raw_fif(ek.write(rec, tmp_path / "a_raw.fif"), verbose="error")
    np.testing.assert_allclose(1e6 * written.get_data()[:4], X, atol=0.06)


@pytest.mark.parametrize(("make", "package"), [(ant, "antio"), (enobio, "defusedxml")])
def test_a_missing_package_is_named(make, package, tmp_path, monkeypatch):
    path = make(tmp_path)
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(ek.EogkitError, match=f"needs the package {package}.*pip install {package}"):
        ek.read(path)


def test_an_ant_file_that_would_crash_its_library_is_refused(tmp_path):
    with pytest.raises(ek.EogkitError, match="lacks the block with the start time"):
        ek.read(ant(tmp_path, info=b""))


def test_a_missing_header_is_named_for_each_format_that_it_could_be(tmp_path):
    persyst(tmp_path).unlink()
    with pytest.raises(ek.EogkitError, match=r"a\.vhdr .*\.dap \(Curry\) or \.lay \(Persyst\)"):
        ek.read(tmp_path / "a.dat")
    nicolet(tmp_path).with_suffix(".head").unlink()
    with pytest.raises(ek.EogkitError, match=r"a\.head, which is missing"):
        ek.read(tmp_path / "a.data")


def test_batch_lists_what_it_passes_over(tmp_path, capsys):
    (study := tmp_path / "study").mkdir()
    path = mff(study)
    for name in ("b.mat", "c.eeg", "notes.txt", "photo.raw.jpg"):
        (study / name).write_text("x")
    assert [may_hold_eeg(one) for one in passed_over(study, [path])] == [True, True, False, False]
    with (
        pytest.warns(ek.EogkitWarning, match=r"may hold EEG: b\.mat, c\.eeg\."),
        pytest.raises(ek.EogkitError, match="skip every recording"),
    ):
        ek.batch(study, tmp_path / "out", settings={"subjects": {"a": {"skip": True}}})
    assert "no recordings: notes.txt, photo.raw.jpg" in capsys.readouterr().err
