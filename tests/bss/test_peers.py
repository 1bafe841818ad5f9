"""Our solvers end where other people's do, far closer to them than either is to the truth."""

import numpy as np
import pytest

from eogkit import EogkitWarning, read
from eogkit.bss import separate
from eogkit.bss.whitening import whiten
from eogkit.metrics import amari_error, mutual_information_reduction


@pytest.mark.parametrize(
    ("ours", "theirs"), [("tanh", "logcosh"), ("gaussian", "exp"), ("cubic", "cube")]
)
def test_fastica_agrees_with_scikit_learn(mix, ours, theirs):
    from sklearn.decomposition import FastICA

    mixture = mix("both", n=5)
    peer = FastICA(fun=theirs, tol=1e-10, random_state=0).fit(mixture.x.T)
    found = mixture.fit("fastica", nonlinearity=ours, tol=1e-10)
    assert amari_error(found.unmixing, peer.mixing_) < 1e-4


def test_picard_agrees_with_python_picard(mix):
    from picard import picard

    mixture = mix("both", n=5)
    whitener, w, _ = picard(mixture.x, ortho=False, extended=True, random_state=0)
    peer = np.linalg.inv(w @ whitener)
    assert amari_error(mixture.fit("picard", density="lee", tol=1e-5).unmixing, peer) < 1e-4


def test_the_logistic_density_agrees_with_python_picard(mix):
    from picard import picard
    from picard.densities import Tanh

    # Its score tanh(y / 2) is ours at twice the scale.
    mixture = mix("super", n=5)
    options = {"fun": Tanh({"alpha": 0.5}), "ortho": False, "extended": False}
    whitener, w, _ = picard(mixture.x, random_state=0, **options)
    peer = np.linalg.inv(w @ whitener)
    assert amari_error(mixture.fit("picard", tol=1e-5).unmixing, peer) < 1e-4
    assert amari_error(mixture.fit("picard", density="lee", tol=1e-5).unmixing, peer) > 1e-3


@pytest.mark.parametrize(("method", "kind"), [("infomax", "super"), ("extended-infomax", "both")])
def test_infomax_agrees_with_mne(mix, method, kind):
    from mne.preprocessing import infomax

    # On some mixtures MNE, which switches by kurtosis, leaves two sources mixed. Not on this one.
    mixture = mix(kind, n=4, samples=2000, seed=2)
    white = whiten(mixture.x)
    options = {"extended": method != "infomax", "ext_blocks": 20, "verbose": False}
    w = infomax(white.z.T.astype(float), rng=np.random.default_rng(0), **options)
    assert amari_error(mixture.fit(method).unmixing, white.dewhitener @ np.linalg.inv(w)) < 0.005


@pytest.fixture(scope="module")
def eeg(recordings):
    from scipy.signal import butter, sosfiltfilt

    x = np.fromfile(recordings / "real" / "eeglab_data.fdt", "<f4").reshape(-1, 32).T
    return sosfiltfilt(butter(4, 1, "highpass", fs=128, output="sos"), x)


def test_on_real_eeg_the_default_is_as_independent_as_scikit_learn(eeg):
    from sklearn.decomposition import FastICA

    x = eeg[::2]
    peer = FastICA(random_state=0, max_iter=1000).fit_transform(x.T).T
    ours, theirs = (
        mutual_information_reduction(whiten(x).z, sources, estimator="entropy")
        for sources in (separate(x).sources(x), peer)
    )
    assert ours > 0.99 * theirs > 0.3


def gain_over_pca(x, fitted, method, **options):
    sources = separate(fitted, method, **options).sources(x)
    return mutual_information_reduction(whiten(fitted).whitener @ x, sources, estimator="entropy")


def test_on_real_eeg_milca_alone_separates_samples_that_it_has_not_seen(eeg):
    fitted, unseen = eeg[[0, 1, 2, 4], ::16], eeg[[0, 1, 2, 4], 8::16]
    alone = gain_over_pca(unseen, fitted, "milca", start="random", confirm=False)
    assert alone > 0.9 * gain_over_pca(unseen, fitted, "fastica") > 0.1


def test_on_real_eeg_each_freer_density_leaves_less_dependence(recordings):
    x = read(recordings / "clinical" / "Other2.edf").pick("eeg").filter(1, None).data.values
    lee, logistic = (gain_over_pca(x, x, "picard", density=name) for name in ("lee", "logistic"))
    assert 1.01 * lee < logistic < gain_over_pca(x, x, "amica") / 1.05


def test_cbss_finds_a_real_heart_only_where_it_reaches_the_eeg(recordings):
    from scipy.io import loadmat
    from scipy.signal import butter, sosfiltfilt

    data = loadmat(recordings / "real" / "oset_EEGdata.mat")["data"].T
    data = sosfiltfilt(butter(4, [1, 40], "bandpass", fs=250, output="sos"), data)
    x, ecg = data[:22], data[-1]
    with pytest.warns(EogkitWarning, match="may not be an artifact"):
        separate(x, "cbss", reference=ecg)
    field = np.random.default_rng(0).normal(0, 0.3, 22)
    found = separate(x + np.outer(field, ecg), "cbss", reference=ecg)
    (heart,) = found.reference_components
    assert abs(np.corrcoef(found.mixing[:, heart], field)[0, 1]) > 0.95
