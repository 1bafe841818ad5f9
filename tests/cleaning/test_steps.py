"""How decompose, select and remove work together."""

import numpy as np
import pytest

import eogkit as ek
from eogkit.simulation import simulate

SMALL = {"channels": 19, "duration": 90, "sfreq": 128}


def like(rec, values):
    return ek.Recording.from_array(values, rec.sfreq, rec.names)


def test_a_selection_refuses_another_decomposition(rec, dec):
    with pytest.raises(ek.EogkitError, match="another decomposition"):
        ek.remove(rec, ek.decompose(rec, n_components=10), ek.select(dec, rec))


def test_a_fit_cleans_another_stretch_by_name_and_keeps_its_offsets():
    scene = simulate(seed=523, **SMALL | {"duration": 150})
    dec = ek.decompose(scene.recording.crop(0, 90))
    later, truth = (r.crop(90).pick(r.names[::-1]) for r in (scene.recording, scene.truth))
    result = ek.clean(like(later, later.data + 3000), decomposition=dec)
    error, eyes = ((x - truth.data)[2:].values for x in (result.cleaned.data - 3000, later.data))
    assert np.linalg.norm(error.std(1)) < 0.25 * np.linalg.norm(eyes.std(1))
    assert np.abs(error.mean(1)).max() < 25


def test_a_changed_reference_scale_or_cap_is_noticed(rec, dec):
    for changed, message in [
        (rec.rereference(), "reference is not the one"),
        (rec.rereference(["T7", "T8"]), "reference is not the one"),
        (rec.rereference("Cz"), "Cz: flat"),
        (rec.mark_bad("Fp1"), "Fp1: marked bad"),
        (rec.drop("Fp1"), "missing here: Fp1"),
    ]:
        with pytest.raises(ek.EogkitError, match=message):
            ek.remove(changed, dec, [0])
    with pytest.warns(ek.EogkitWarning, match="scale has changed"):
        ek.remove(like(rec, rec.data / 10), dec, [0])
    for gain in (-1, 1e-3):
        gains = np.where(np.array(rec.names) == "VEOG", gain, 1)[:, None]
        with pytest.warns(ek.EogkitWarning, match="do not fit this recording"):
            ek.remove(like(rec, rec.data * gains), dec, [0], "full")
    once = ek.remove(rec.filter(0.5, 30), dec, [0], "full")
    assert ek.remove(once, dec, [1], "full").data.var() < once.data.var()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda rec, dec: ek.clean(rec, method="pickard"), "Did you mean 'picard'"),
        (lambda rec, dec: ek.clean(rec, threshold=40), "from 0 to 1"),
        (lambda rec, dec: ek.clean(rec, threshold=np.nan), "from 0 to 1"),
        (lambda rec, dec: ek.clean(rec, rule="best"), "no rule 'best'"),
        (lambda rec, dec: ek.clean(rec, mode="all"), "no mode 'all'"),
        (lambda rec, dec: ek.clean(rec, treshold=0.3), "no option 'treshold'"),
        (lambda rec, dec: ek.clean("sub-01.edf"), "eogkit.read"),
        (lambda rec, dec: ek.clean(rec.pick("eog")), "0 EEG and 2 EOG"),
        (lambda rec, dec: ek.clean(rec.resample(16)), "too slow"),
        (lambda rec, dec: ek.select(rec, dec), "order of the arguments"),
        (lambda rec, dec: ek.remove(rec, dec, [21]), "count from 0 to 20"),
        (lambda rec, dec: ek.remove(rec, dec, [-1]), "no component -1"),
        (lambda rec, dec: ek.remove(rec, dec, [True, False]), "no component True"),
        (lambda rec, dec: ek.remove(rec, dec, 3), "list of numbers"),
    ],
)
def test_mistakes_get_a_clear_error(rec, dec, call, message):
    with pytest.raises(ek.EogkitError, match=message):
        call(rec, dec)
