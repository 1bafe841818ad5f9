"""MNE's ICA, in and out.

MNE works in volts: it divides by `pre_whitener_`, subtracts `pca_mean_`, turns onto the orthonormal
`pca_components_`, and unmixes the first of those. What lies along the others passes unchanged.
"""

from __future__ import annotations

from typing import Any

import mne
import numpy as np

from eogkit.cleaning.fitting.decomposition import Decomposition
from eogkit.cleaning.result import Result
from eogkit.cleaning.selecting.selection import EYE_LABELS
from eogkit.errors import InputError, warn
from eogkit.recording import Recording

from ..parsing.contents import listed
from .info import make_info

#: As MNE's `find_bads_…` and mne-icalabel name them.
_LABELS = {
    "heart": "ecg",
    "muscle": "muscle",
    "line noise": "line_noise",
    "channel noise": "ch_noise",
}


def as_mne_ica(dec: Decomposition, sfreq: float = 1000.0) -> Any:
    """An `mne.preprocessing.ICA` with the same components, in the same order."""
    if not dec.n_components:
        raise InputError(f"{dec.method} has no components to hand over.")
    unmixing, mixing = dec.unmixing.values, dec.mixing.values
    axes = np.linalg.svd(unmixing)[2]
    count, unused = len(unmixing), axes[len(unmixing) :]
    if np.abs(unused @ mixing).max(initial=0) > 1e-7 * np.abs(mixing).max():
        # MNE derives the topographies as the pseudo-inverse. Any others need a square matrix.
        unmixing = np.vstack([unmixing, np.linalg.svd(mixing.T)[2][count:]])
        warn(
            f"MNE needs {len(unused)} more components for these topographies. "
            "They come last: keep them."
        )
        count = len(unmixing)

    labels = dec.mixing["channel"]
    positions = np.column_stack([labels[axis] for axis in "xyz"])
    ica = mne.preprocessing.ICA(count, method="infomax", verbose="error")
    ica.info = make_info(list(dec.channels), sfreq, labels["kind"].values.tolist(), positions)
    ica.ch_names, ica.current_fit, ica.n_components_ = list(dec.channels), "raw", count
    ica.pre_whitener_ = np.full((len(axes), 1), 1e-6)
    ica.pca_mean_, ica.pca_components_ = np.array(dec._centre), axes
    ica.unmixing_matrix_ = unmixing @ axes[:count].T
    ica.mixing_matrix_ = np.linalg.pinv(ica.unmixing_matrix_)
    ica.pca_explained_variance_ = np.zeros(len(axes))
    ica.pca_explained_variance_[:count] = (ica.mixing_matrix_**2).sum(1)
    ica.n_iter_, ica.n_samples_, ica.reject_ = 0, 0, None
    ica._update_ica_names()
    return ica


def as_decided_ica(result: Result) -> Any:
    """The same with the decisions in `exclude`, and the labels in `labels_` under MNE's names."""
    ica = as_mne_ica(result.decomposition, result.original.sfreq)
    ica.exclude = list(result.selection.removed)
    for number, label in enumerate(result.selection.table["label"]):
        name = "eog" if label in EYE_LABELS else _LABELS.get(label, "other")
        ica.labels_.setdefault(name, []).append(number)
    return ica


def from_mne_ica(ica: Any, rec: Recording) -> Decomposition:
    """The components of a fitted `mne.preprocessing.ICA`, lined up with `rec`."""
    if ica.current_fit == "unfitted":
        raise InputError("This ICA has not been fitted yet.")
    kinds = zip(ica.ch_names, ica.info.get_channel_types(), strict=True)
    if others := [name for name, kind in kinds if kind not in ("eeg", "eog", "ecg", "emg")]:
        raise InputError(f"This ICA uses channels that are not EEG: {listed(others)}.")
    scale = ica.pre_whitener_
    whitener = np.diag(1 / scale[:, 0]) if ica.noise_cov is None else scale
    dewhitener = np.linalg.pinv(whitener, rcond=1e-14)
    if active := [one for one in ica.info["projs"] if one["active"]]:
        # MNE applies these before it unmixes, as for an average reference.
        eye = mne.EvokedArray(np.eye(len(ica.ch_names)), _plain_info(ica), verbose="error")
        whitener = (
            whitener
            @ eye.add_proj(_inactive(active), verbose="error").apply_proj(verbose="error").data
        )
    axes = ica.pca_components_[: ica.n_components_]
    mean = np.zeros(len(whitener)) if ica.pca_mean_ is None else ica.pca_mean_
    return Decomposition.from_matrices(
        rec,
        1e-6 * ica.unmixing_matrix_ @ axes @ whitener,
        1e6 * dewhitener @ axes.T @ ica.mixing_matrix_,
        channels=ica.ch_names,
        centre=1e6 * dewhitener @ mean,
        method="an ICA from MNE",
    )


def _plain_info(ica: Any) -> Any:
    return mne.create_info(ica.ch_names, 1000.0, ica.info.get_channel_types(), verbose="error")


def _inactive(projectors: list[Any]) -> list[Any]:
    return [mne.Projection(**{**one, "active": False}) for one in projectors]
