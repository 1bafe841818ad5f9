"""Files that other libraries write, or that are built here from a format's description."""

import json
import struct

import edfio
import eeglabio.epochs
import eeglabio.raw
import mne
import numpy as np
import pybv
import pytest
from scipy.io import savemat

import eogkit as ek
from eogkit.io.discovery import find_recordings, recording_files
from eogkit.io.parsing import limits

NAMES = ["Fp1", "Fp2", "Cz", "VEOG"]
WALK = np.random.default_rng(0).normal(size=(4, 1000)).cumsum(1)
X = np.rint(4 * (WALK - WALK.mean(1, keepdims=True)))


def positions(rec):
    return np.column_stack([rec.data[axis] for axis in "xyz"])


def edf(path, unit="uV", scale=1, annotations=(), patient=None):
    signals = [
        edfio.EdfSignal(
            row * scale,
            100,
            label=name,
            physical_dimension=unit,
            physical_range=(-32768 * scale, 32767 * scale),
        )
        for name, row in zip(NAMES, X, strict=True)
    ]
    edfio.Edf(signals, annotations=annotations, patient=patient).write(path)
    return path


def vhdr(path):
    pybv.write_brainvision(
        data=X * 1e-6, sfreq=100, ch_names=NAMES, fname_base=path.stem, folder_out=path.parent,
        events=np.array([[200, 1], [900, 2]]), resolution=1,
    )  # fmt: skip
    return path


def fif(path):
    raw = mne.io.RawArray(X * 1e-6, mne.create_info(NAMES, 100, "eeg"), verbose="error")
    raw.save(path, verbose="error")
    return path


def set_with_fdt(path):
    X.T.astype("<f4").tofile(path.with_suffix(".fdt"))
    fields = {"nbchan": 4, "pnts": 1000, "trials": 1, "srate": 100, "data": path.stem + ".fdt"}
    savemat(path, {"EEG": fields})
    return path


def gdf(path, version=2.1, unit=("uV", 4275), scale=1, third_header=b""):
    old, count = version < 1.9, len(NAMES)
    fixed = bytearray(f"GDF {version:.2f}Erika Mustermann".encode().ljust(256, b"\0"))
    size = 256 * (count + 1) + len(third_header)
    struct.pack_into("<q" if old else "<H", fixed, 184, size if old else size // 256)
    struct.pack_into("<qIII", fixed, 236, 10, 1, 1, count)
    if version >= 2.21:
        struct.pack_into("<d", fixed, 244, 1.0)
    fields = [b"".join(name.encode().ljust(16) for name in NAMES), b" " * 80 * count]
    fields += (
        [unit[0].encode().ljust(8) * count]
        if old
        else [b" " * 6 * count, struct.pack("<H", unit[1]) * count]
    )
    fields += [struct.pack("<d", end * scale) * count for end in (-1000, 1000)]
    fields += [struct.pack("<q" if old else "<d", end) * count for end in (-1000, 1000)]
    fields += [
        bytes(80 * count),
        struct.pack("<i", 100) * count,
        struct.pack("<i", 3) * count,
        bytes(32 * count),
    ]
    head = (
        (100).to_bytes(3, "little") + struct.pack("<I", 2)
        if old
        else b"\2\0\0" + struct.pack("<f", 100)
    )
    events = b"\3" + head + struct.pack("<2I4H2I", 201, 901, 769, 770, 0, 0, 50, 1)
    records = X.reshape(count, 10, 100).swapaxes(0, 1).astype("<i2").tobytes()
    path.write_bytes(fixed + b"".join(fields) + third_header + records + events)
    return path


def cnt(path, bits=16, stated=1000, block=1, values=X):
    count, setup = len(values), bytearray(b"Version 3.0".ljust(900, b"\0"))
    first, frame = 900 + 75 * count, count * bits // 8
    struct.pack_into("<H4xH", setup, 370, count, 100)
    struct.pack_into(
        "<i18xi4xi", setup, 864, stated, first + 1000 * frame, block * bits // 8 if block > 1 else 0
    )
    for k, name in enumerate(NAMES[:count]):
        setup += struct.pack("<10s9x2f20xh10xf8xf", name.encode(), k, k % 2, 0, 204.8, 1.0)
    events = b"".join(
        struct.pack("<HBBi11x", code, 0, 0, first + k * frame) for code, k in [(1, 201), (2, 901)]
    )
    stored = values.reshape(count, -1, block).swapaxes(0, 1).astype(f"<i{bits // 8}")
    path.write_bytes(setup + stored.tobytes() + struct.pack("<Bii", 2, len(events), 0) + events)
    return path


def xdf(path, streams=("Amp",), unit="microvolts", scale=1):
    def chunk(tag, body):
        return b"\4" + struct.pack("<IH", len(body) + 2, tag) + body

    def header(number, name, kind, count, rate, format, desc=""):
        xml = f"<name>{name}</name><type>{kind}</type><channel_count>{count}</channel_count><nominal_srate>{rate}</nominal_srate><channel_format>{format}</channel_format><desc>{desc}</desc>"  # noqa: E501
        return chunk(2, struct.pack("<I", number) + f"<info>{xml}</info>".encode())

    labels = "".join(
        f"<channel><label>{name}</label><unit>{unit}</unit></channel>" for name in NAMES
    )
    parts = [
        b"XDF:",
        chunk(1, b"<info><version>1.0</version></info>"),
        header(9, "Cues", "Markers", 1, 0, "string"),
    ]
    parts.append(chunk(3, struct.pack("<IBBBd", 9, 1, 1, 8, 52.0) + b"\1\2go"))
    for number, name in enumerate(streams, 1):
        parts.append(
            header(number, name, "EEG", 4, 100, "float32", f"<channels>{labels}</channels>")
        )
        for start in range(0, 1000, 100):
            rows = (
                struct.pack("<Bd4f", 8, 50 + k / 100, *number * scale * X[:, k])
                for k in range(start, start + 100)
            )
            parts.append(chunk(3, struct.pack("<IBB", number, 1, 100) + b"".join(rows)))
    path.write_bytes(b"".join(parts))
    return path


MAKERS = {
    ".edf": edf,
    ".vhdr": vhdr,
    ".fif": fif,
    ".set": set_with_fdt,
    ".gdf": gdf,
    ".cnt": cnt,
    ".xdf": xdf,
}
DATA_FILES = {".vhdr": ".eeg", ".set": ".fdt"}


def edit(path, old, new):
    content = path.read_bytes()
    assert old in content
    path.write_bytes(content.replace(old, new))


@pytest.mark.parametrize("ending", MAKERS)
def test_a_whole_file(tmp_path, ending):
    path = MAKERS[ending](tmp_path / f"a{ending}")
    rec = ek.read(path)
    np.testing.assert_allclose(rec.data, X, atol=1e-4)
    assert (rec.sfreq, rec.name) == (100, path.name)
    assert rec.history[0].parameters["sources"] == [str(file) for file in recording_files(path)]
    assert find_recordings(tmp_path) == [path]


@pytest.mark.parametrize("ending", MAKERS)
def test_a_recording_that_stopped_early(tmp_path, ending):
    path = MAKERS[ending](tmp_path / f"a{ending}")
    data = path.with_suffix(DATA_FILES.get(ending, ending))
    data.write_bytes(data.read_bytes()[: data.stat().st_size * 3 // 4 + 1])
    with pytest.warns(ek.EogkitWarning, match=rf"a{ending}: .*stopped early"):
        rec = ek.read(path)
    assert 600 <= rec.n_samples <= 750
    np.testing.assert_allclose(rec.data, X[:, : rec.n_samples], atol=1e-4)


@pytest.mark.parametrize("ending", MAKERS)
@pytest.mark.parametrize("length", [0, 3, 100, 280])
def test_a_cut_header_gives_one_clear_message(tmp_path, ending, length):
    path = MAKERS[ending](tmp_path / f"a{ending}")
    path.write_bytes(path.read_bytes()[:length])
    with pytest.raises(
        ek.EogkitError, match=rf"^a{ending}: [^\n]*(empty|cut|damaged|another format)[^\n]*$"
    ):
        ek.read(path)


@pytest.mark.parametrize("ending", [*MAKERS, ".bdf", ".csv", ".xyz"])
def test_random_bytes_are_refused(tmp_path, ending):
    (tmp_path / f"a{ending}").write_bytes(np.random.default_rng(1).bytes(50_000))
    with pytest.raises(ek.EogkitError, match=f"^a{ending}: "):
        ek.read(tmp_path / f"a{ending}")


@pytest.mark.filterwarnings("ignore::eogkit.EogkitWarning")
@pytest.mark.parametrize("ending", MAKERS)
def test_a_damaged_header_never_crashes(tmp_path, ending):
    path, rng = MAKERS[ending](tmp_path / f"a{ending}"), np.random.default_rng(0)
    whole, refused = np.fromfile(path, "u1"), 0
    for _ in range(30):
        damaged = whole.copy()
        damaged[rng.integers(min(len(whole), 1500), size=8)] = rng.choice([0, 14, 45, 57, 255], 8)
        damaged.tofile(path)
        try:
            assert ek.read(path).data.size < 10 * X.size
        except ek.EogkitError as error:
            refused += str(error).startswith(path.name)
    assert refused


def test_a_compressed_set(tmp_path):
    path = tmp_path / "a.set"
    fields = {"nbchan": 4, "pnts": 1000, "srate": 100, "data": X, "icaact": X, "etc": {"a": 1j}}
    for layout in (fields, {"EEG": fields}):
        savemat(path, layout, do_compression=True)
        assert np.array_equal(ek.read(path).data, X)
    whole = path.read_bytes()
    path.write_bytes(whole[:2000] + bytes([whole[2000] ^ 1]) + whole[2001:])
    with pytest.raises(ek.EogkitError, match=r"a.set: the file is damaged"):
        ek.read(path)


@pytest.mark.parametrize(("ending", "lost"), [(".vhdr", ".eeg"), (".set", ".fdt")])
def test_companions(tmp_path, ending, lost):
    path = MAKERS[ending](tmp_path / f"a{ending}")
    assert ek.read(path.with_suffix(lost)).name == path.name
    for file in list(tmp_path.iterdir()):
        file.rename(file.with_stem("b"))
    assert any(f"b{lost} was read instead" in note for note in ek.read(path.with_stem("b")).notes)
    (tmp_path / f"b{lost}").unlink()
    with pytest.raises(ek.EogkitError, match=f"b{ending}: its .* file a{lost} is missing"):
        ek.read(path.with_stem("b"))


def test_missing_files_and_folders(tmp_path):
    edf(tmp_path / "sub-01.edf")
    with pytest.raises(ek.EogkitError, match=r"no such file. Did you mean 'sub-01.edf'"):
        ek.read(tmp_path / "sub-1.edf")
    with pytest.raises(ek.EogkitError, match="folder"):
        ek.read(tmp_path)


def test_limits_hold_before_anything_is_allocated(tmp_path, monkeypatch):
    path = edf(tmp_path / "a.edf")
    whole = path.read_bytes()
    path.write_bytes(whole[:252] + b"9999" + whole[256:])
    with pytest.raises(ek.EogkitError, match=r"9,999 channels.*at most 1,024"):
        ek.read(path)
    path.write_bytes(whole[:236] + b"99999999" + whole[244:])
    with pytest.warns(ek.EogkitWarning, match="stopped early"):
        assert ek.read(path).n_samples == 1000

    path = vhdr(tmp_path / "b.vhdr")
    with path.with_suffix(".eeg").open("r+b") as file:
        file.truncate(2**28)
    monkeypatch.setattr(limits, "free_memory", lambda: 10**8)
    with pytest.raises(ek.EogkitError, match=r"b.vhdr: .*needs 0.3 GB.*0.1 GB are free"):
        ek.read(path)


@pytest.mark.parametrize("annotations", [(), None])
@pytest.mark.parametrize("lost", [1, 3])
def test_bytes_lost_inside_an_edf_are_no_early_stop(tmp_path, annotations, lost):
    path = edf(tmp_path / "a.edf", annotations=annotations)
    whole = path.read_bytes()
    path.write_bytes(whole[:4000] + whole[4000 + lost :])
    with pytest.raises(ek.EogkitError, match=r"a.edf: the file is damaged"):
        ek.read(path)


@pytest.mark.parametrize(
    ("spelt", "scale"),
    [(b"mV", 1e-3), (b"\xb5V", 1), (b"\xc2\xb5V", 1), (b"UV", 1), (b"nV", 100), (b"", 1)],
)
def test_edf_units(tmp_path, spelt, scale):
    path = edf(tmp_path / "a.edf", "UNIT", scale)
    edit(path, b"UNIT", spelt.ljust(4))
    np.testing.assert_allclose(ek.read(path).data, X * (0.1 if spelt == b"nV" else 1), atol=0.01)


def test_edf_annotations_in_latin_1_and_no_patient_data(tmp_path):
    patient = edfio.Patient(name="Erika_Mustermann", code="P0815")
    path = edf(
        tmp_path / "a.edf", annotations=[edfio.EdfAnnotation(2.5, 1, "T?ne")], patient=patient
    )
    edit(path, b"T?ne", b"T\xf6ne")
    rec = ek.read(path)
    assert rec.events.to_numpy().tolist() == [[2.5, 1, "Töne"]]
    for ending in (".nc", ".edf", ".fif"):
        saved = (ek.save if ending == ".nc" else ek.write)(rec, tmp_path / f"b{ending}")
        assert not any(
            word in (tmp_path / f"b{ending}").read_bytes() for word in (b"Erika", b"P0815")
        ), saved


def test_a_pause_in_a_biosemi_file_is_an_edge(tmp_path):
    status = np.full(1000, -(2**23) + 2**20 + 65280.0)
    status[:100] += 2**16
    status[500:600] += 2**16
    status[700:705] += 5
    rows = {"Cz": X[0], "Status": status}
    span = (-(2**23), 2**23 - 1)
    edfio.Bdf(
        [edfio.BdfSignal(v, 100, label=k, physical_range=span) for k, v in rows.items()]
    ).write(tmp_path / "a.bdf")
    rec = ek.read(tmp_path / "a.bdf")
    assert list(rec.segments["start"]) == [0, 500]
    assert rec.events.to_numpy().tolist() == [[7, 0.05, "65285"]]


@pytest.mark.parametrize("version", [1.25, 2.1])
def test_gdf_agrees_with_mne(tmp_path, version):
    path = gdf(tmp_path / "a.gdf", version)
    rec, raw = ek.read(path), mne.io.read_raw_gdf(path, verbose="error")
    np.testing.assert_allclose(rec.data, raw.get_data() * 1e6, atol=1e-6)
    marks = raw.annotations
    assert rec.events.to_numpy().T.tolist() == [
        list(marks.onset),
        list(marks.duration),
        list(marks.description),
    ]


@pytest.mark.parametrize(("version", "third"), [(1.25, b""), (2.51, bytes(256))])
def test_gdf_beyond_mne(tmp_path, version, third):
    rec = ek.read(gdf(tmp_path / "a.gdf", version, ("mV", 4274), 1e-3, third))
    np.testing.assert_allclose(rec.data, X, atol=1e-4)
    assert list(rec.events["onset"]) == [2, 9]


@pytest.mark.parametrize("bits", [16, 32])
@pytest.mark.parametrize(
    ("stated", "block", "count"), [(1000, 1, 4), (0, 1, 4), (0, 1, 3), (7, 1, 4), (0, 40, 4)]
)
def test_the_sample_width_of_cnt_is_worked_out(tmp_path, bits, stated, block, count):
    path = cnt(tmp_path / "a.cnt", bits, stated, block, X[:count])
    rec = ek.read(path)
    np.testing.assert_allclose(rec.data, X[:count], atol=1e-4)
    assert any(f"{bits} bits" in note for note in rec.notes)
    if stated == 1000:
        raw = mne.io.read_raw_cnt(path, data_format=f"int{bits}", verbose="error")
        np.testing.assert_allclose(rec.data, raw.get_data() * 1e6, atol=1e-4)
        assert list(rec.events["onset"]) == list(raw.annotations.onset) == [2, 9]


def test_a_cnt_that_does_not_tell_asks(tmp_path):
    path = cnt(tmp_path / "a.cnt", 32, 0, values=0 * X)
    with pytest.raises(ek.EogkitError, match="sample_bits="):
        ek.read(path)
    assert ek.read(path, sample_bits=32).n_samples == 1000


def test_xdf_streams(tmp_path):
    path = xdf(tmp_path / "a.xdf", ("Anna", "Ben"), "volts", 1e-6)
    with pytest.raises(ek.EogkitError, match=r"stream=.*Anna \(1\), Ben \(2\)"):
        ek.read(path)
    for stream in ("Ben", 2):
        rec = ek.read(path, stream=stream)
        np.testing.assert_allclose(rec.data, 2 * X, rtol=1e-6)
        assert (rec.kinds[3], rec.events.to_numpy().tolist()) == (
            "eog",
            [[pytest.approx(2), 0, "go"]],
        )


@pytest.mark.parametrize("vectorised", [False, True])
@pytest.mark.parametrize("stored", [">i2", "<i4", "text"])
def test_brainvision_layouts(tmp_path, vectorised, stored):
    path = vhdr(tmp_path / "a.vhdr")
    values, data = (X if vectorised else X.T) * 2, path.with_suffix(".eeg")
    edit(path, b",1,\xc2\xb5V", b",0.0005,mV")
    if vectorised:
        edit(path, b"Orientation=MULTIPLEXED", b"Orientation=VECTORIZED\nDataPoints=1000")
    if stored == "text":
        edit(path, b"=BINARY", b"=ASCII")
        edit(path, b"[Binary Infos]", b"[ASCII Infos]\nDecimalSymbol=,\nSkipLines=1\nSkipColumns=1")
        rows = ("x " + " ".join(f"{value:.1f}" for value in row) for row in values)
        data.write_text("\r\n".join(["title", *rows, ""]).replace(".", ","))
    else:
        edit(
            path,
            b"IEEE_FLOAT_32",
            b"INT_32" if stored == "<i4" else b"INT_16\nUseBigEndianOrder=YES",
        )
        data.write_bytes(values.astype(stored).tobytes())
    np.testing.assert_allclose(ek.read(path).data, X, rtol=1e-6)
    if vectorised:
        data.write_bytes(data.read_bytes()[:-800])
        with pytest.raises(ek.EogkitError, match=r"a.eeg is damaged or cut short"):
            ek.read(path)


@pytest.mark.parametrize("fmt", ["v5", "v7.3"])
@pytest.mark.parametrize("marks", [1, 3])
def test_eeglab_versions(tmp_path, fmt, marks):
    path = tmp_path / "a.set"
    events = [
        np.array(["go", "boundary", "stop"][:marks]),
        np.array([2, 4.995, 9][:marks]),
        np.zeros(marks),
    ]
    eeglabio.raw.export_set(
        path,
        X * 1e-6,
        100,
        NAMES,
        annotations=events,
        ch_types=["EEG", "EOG", "Electrode", ""],
        fmt=fmt,
    )
    rec = ek.read(path)
    np.testing.assert_allclose(rec.data, X, atol=1e-4)
    assert (list(rec.names), rec.kinds) == (NAMES, ("eeg", "eog", "eeg", "eog"))
    assert list(rec.events["onset"]) == [2, 9][: 1 + marks // 2]
    assert list(rec.segments["start"]) == [0, 500][: 1 + marks // 2]

    trials, codes = X.reshape(4, 10, 100).swapaxes(0, 1), np.array([[k, 0, 1] for k in range(10)])
    eeglabio.epochs.export_set(
        path, trials * 1e-6, 100, codes, -0.2, 0.79, NAMES, {"go": 1}, np.eye(4, 3), fmt=fmt
    )
    np.testing.assert_allclose(ek.read(path).epochs("go", -0.2, 0.79), trials, atol=1e-4)


@pytest.mark.parametrize("fmt", ["short", "int", "double"])
def test_fif_sample_types_and_calibration(tmp_path, fmt):
    raw = mne.io.read_raw(vhdr(tmp_path / "a.vhdr"), verbose="error")
    raw.save(tmp_path / "a_raw.fif", fmt=fmt, verbose="error")
    theirs = mne.io.read_raw(tmp_path / "a_raw.fif", verbose="error").get_data() * 1e6
    np.testing.assert_allclose(ek.read(tmp_path / "a_raw.fif").data, theirs, rtol=2e-7)
    epochs = mne.make_fixed_length_epochs(raw, preload=True, verbose="error")
    for name in ("a-epo.fif", "a-epo.fif.gz"):
        epochs.save(tmp_path / name, fmt=fmt if fmt == "double" else "single", verbose="error")
        np.testing.assert_allclose(ek.read(tmp_path / name).data, X, atol=1e-4)


def test_split_and_compressed_fif(tmp_path):
    volts = np.tile(X, 60) * 1e-6
    raw = mne.io.RawArray(volts, mne.create_info(NAMES, 1000, "eeg"), verbose="error")
    first, *later = raw.save(tmp_path / "a_raw.fif", split_size=2**20 + 400_000, verbose="error")
    packed = fif(tmp_path / "a_raw-9.fif.gz")
    assert later
    assert (set(find_recordings(tmp_path)), recording_files(first)) == (
        {first, packed},
        [first, *later],
    )
    np.testing.assert_allclose(ek.read(first).data, volts * 1e6, atol=1e-4)
    np.testing.assert_allclose(ek.read(packed).data, X, atol=1e-4)
    later[0].unlink()
    with pytest.raises(ek.EogkitError, match=r"a_raw.fif: the next part"):
        ek.read(first)


def test_bids_sidecars_overrule_names_and_are_inherited(tmp_path):
    for folder in ("sub-01/eeg", "derivatives/sub-01/eeg"):
        (tmp_path / folder).mkdir(parents=True)
        edf(
            tmp_path / folder / "sub-01_task-a_eeg.edf",
            annotations=[edfio.EdfAnnotation(1, 0, "own")],
        )
    path = tmp_path / "sub-01/eeg/sub-01_task-a_eeg.edf"
    (tmp_path / "dataset_description.json").write_text("{}")
    (tmp_path / "task-a_channels.tsv").write_text(
        "name\ttype\tstatus\nVEOG\tEEG\tbad\nFp1\tVEOG\tgood\n"
    )
    (tmp_path / "task-b_events.tsv").write_text("onset\tduration\ttrial_type\n1\t0\tother task\n")
    path.with_name("sub-01_task-a_events.tsv").write_text(
        "onset\tduration\ttrial_type\tvalue\n2\tn/a\tn/a\t7\nn/a\t0\tx\t1\n"
    )
    path.with_name("sub-01_electrodes.tsv").write_text(
        "name\tx\ty\tz\nFp2\t80\t-30\t10\nCz\tn/a\tn/a\tn/a\n"
    )
    path.with_name("sub-01_coordsystem.json").write_text(json.dumps({"EEGCoordinateSystem": "CTF"}))
    rec = ek.read(path)
    assert (rec.kinds, list(rec.data.bad)) == (("eog", "eeg", "eeg", "eeg"), [0, 0, 0, 1])
    assert rec.events.to_numpy().tolist() == [[2, 0, "7", 7]]
    np.testing.assert_allclose(positions(rec)[1], [0.03, 0.08, 0.01])
    assert (find_recordings(tmp_path), len(recording_files(path))) == ([path], 5)


def test_folders_hold_more_than_recordings(tmp_path):
    np.savetxt(tmp_path / "a.csv", X.T)
    (tmp_path / "people.csv").write_text("id,age\n1,30\n2,41\n")
    for name in ("README.txt", "._a.edf", "a-ica.fif", "a_components.tsv", "a.nc"):
        (tmp_path / name).write_text("1 2 3\n" * 500)
    (tmp_path / "damaged.EDF").touch()
    (tmp_path / "failed.csv").write_text("time,Fp1,Fp2,Cz\n")
    assert [path.name for path in find_recordings(tmp_path)] == [
        "a.csv",
        "damaged.EDF",
        "failed.csv",
    ]


def test_options_override_each_guess(tmp_path):
    path = vhdr(tmp_path / "a.vhdr")
    rec = ek.read(
        path,
        eog="fp1",
        ecg=["Heart"],
        kinds={"VEOG": "eeg"},
        names={"Cz": "Heart"},
        sfreq=200,
        unit=0.5,
    )
    assert (rec.kinds, rec.sfreq) == (("eog", "eeg", "ecg", "eeg"), 200)
    assert list(rec.events["onset"]) == [1, 4.5]
    np.testing.assert_allclose(rec.data, X / 2, atol=1e-4)
    np.testing.assert_allclose(ek.read(fif(tmp_path / "a.fif"), unit=5e5).data, X / 2, atol=1e-4)
    assert ek.read(path, names="O1,O2,Oz").names == ("O1", "O2", "Oz", "VEOG")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"eog": "Fp3"}, "a.edf: there is no channel 'Fp3'. Did you mean"),
        ({"eog": 3}, "channel names"),
        ({"eog": "Cz", "ecg": "Cz"}, "both eog and ecg"),
        ({"kinds": {"Cz": "eye"}}, "no channel kind 'eye'"),
        ({"names": ["a"]}, "1 names for 4 channels"),
        ({"names": {"Cz": "Fp1"}}, "more than once"),
        ({"unit": "ohm"}, "no unit 'ohm'"),
        ({"sfreq": -1}, "positive"),
        ({"montage": "biosemi65"}, "Did you mean 'biosemi64'"),
        ({"montage": "biosemi128"}, "none of the EEG channels"),
        ({"montage": "cap.locs"}, "cap.locs: there is no such"),
    ],
)
def test_bad_options(tmp_path, options, cause):
    with pytest.raises(ek.EogkitError, match=cause):
        ek.read(edf(tmp_path / "a.edf"), **options)


@pytest.mark.filterwarnings("ignore:.*cannot hold the rank")
def test_montages(tmp_path):
    cap = mne.channels.make_standard_montage("biosemi32")
    values = np.tile(X, (8, 1))
    by_site = ek.write(ek.Recording.from_array(values, 100, cap.ch_names), tmp_path / "sites.edf")
    numbered = ek.write(
        ek.Recording.from_array(values, 100, [f"A{k + 1}" for k in range(32)]), tmp_path / "n.edf"
    )
    theirs = mne.io.read_raw_edf(by_site, verbose="error").set_montage(cap)
    expected = np.array([channel["loc"][:3] for channel in theirs.info["chs"]])
    for path, montage in ((by_site, "BioSemi32"), (by_site, cap), (numbered, "biosemi32")):
        np.testing.assert_allclose(positions(ek.read(path, montage=montage)), expected, atol=1e-9)
    with pytest.raises(ek.EogkitError, match="none of the EEG channels"):
        ek.read(numbered, montage="10-20")

    # In millimetres, with the nose along x, and without the last electrode.
    rows = [
        f"{name};{1e3 * y};{-1e3 * x};{1e3 * z}"
        for name, (x, y, z) in zip(cap.ch_names, expected, strict=True)
    ]
    (tmp_path / "cap.csv").write_text("\n".join(["Name;X;Y;Z", *rows[:-1]]))
    rec = ek.read(by_site, montage=tmp_path / "cap.csv")
    np.testing.assert_allclose(positions(rec)[:-1], expected[:-1], atol=1e-9)
    assert np.linalg.norm(positions(rec)[-1] - expected[-1]) < 0.015
    with pytest.warns(ek.EogkitWarning, match="maps may mislead"):
        ek.read(by_site, montage=dict(zip(cap.ch_names, expected * [-1, 1, 1], strict=True)))
