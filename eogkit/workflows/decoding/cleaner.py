"""A cleaning that is fitted once and then applied unchanged: for decoding, and for streams."""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from eogkit.cleaning.classical import CLASSICAL
from eogkit.cleaning.clean import clean
from eogkit.cleaning.result import Result
from eogkit.cleaning.selecting.selection import USUAL_THRESHOLD
from eogkit.errors import InputError
from eogkit.recording.accepting import is_mne

from .applying import PREPARING, Applying
from .arrays import recording_to_fit


class Cleaner:
    """A cleaning that `fit` learns, and `transform` applies to other data without learning more.

    It is a scikit-learn transformer, though it does not need scikit-learn. With `mode="full"` it is
    one matrix, and cleans a stream in chunks down to one sample, with no delay. The other modes
    need `min_samples_` at a time, and leave the saccadic spike potential.

    Parameters
    ----------
    method : str, default "picard"
        The ICA algorithm, one of `eogkit.bss.METHODS`.
    threshold : float, default 0.4
        A component is removed if its score is above this.
    rule : {"auto", "correlation", "joyce"}, default "auto"
        How components are scored; see `eogkit.select`.
    mode : {"targeted", "confined", "full"}, default "targeted"
        How they are subtracted; see `eogkit.remove`.
    seed : int, default 0
        The same data and seed give the same fit.
    names : list of str, optional
        To fit on an array: the names of its channels.
    sfreq : float, optional
        To fit on an array: its sampling rate in Hz.
    kinds : list of str or dict, optional
        To fit on an array: the kinds of its channels, where the names do not tell them.
    **options
        Any others of `eogkit.clean`. `crop` applies to the fit alone. `notch`, `filter` and
        `resample` are done to whatever is transformed, so they do not suit short chunks.

    Attributes
    ----------
    result_ : Result
        The result of the fit, with its `warnings`.
    matrix_ : numpy.ndarray
        With `mode="full"`, (channels, channels): cleaned = `matrix_` @ samples + `offset_`.
        Multiply a lead field by it too.
    offset_ : numpy.ndarray
        (channels, 1), in the unit of the fit. It keeps the electrodes' offsets, and is 0 if the
        fitted data had none.
    min_samples_ : int
        The fewest samples that `transform` takes.

    Examples
    --------
    >>> import eogkit as ek
    >>> train, test = ek.example().crop(0, 90), ek.example().crop(90)
    >>> cleaner = ek.Cleaner(mode="full").fit(train)
    >>> cleaned = cleaner.transform(test)
    >>> chunk = cleaner.transform(test.data.values[:, :32])
    """

    def __init__(
        self,
        method: str = "picard",
        threshold: float = USUAL_THRESHOLD,
        rule: str = "auto",
        mode: str = "targeted",
        seed: int = 0,
        *,
        names: Sequence[str] | None = None,
        sfreq: float | None = None,
        kinds: Sequence[str] | Mapping[str, str] | None = None,
        **options: Any,
    ) -> None:
        self.method, self.threshold, self.rule, self.mode = method, threshold, rule, mode
        self.seed, self.names, self.sfreq, self.kinds = seed, names, sfreq, kinds
        self._options = options
        self._applying: Applying | None = None

    @classmethod
    def from_result(cls, result: Result) -> Self:
        """A fitted cleaner with the components and decisions of a result, such as a reviewed one.

        It takes data that are like the result's `original`, so filter and resample them alike.

        Parameters
        ----------
        result : Result
            From `eogkit.clean`, `eogkit.load` or a dashboard.

        Returns
        -------
        Cleaner
            Arrays that it transforms are in µV, with the channels of `original`.
        """
        if not isinstance(result, Result):
            raise InputError(f"from_result takes a Result, not a {type(result).__name__}.")
        _require_components(result.decomposition.method)
        sel = result.selection
        cleaner = cls(threshold=sel.threshold, rule=sel.rule, mode=result.mode)
        cleaner._options = {"also": sel.also, "clean_eog": result.clean_eog}
        cleaner._applying = Applying(result, {}, 1.0, result.original.sfreq)
        return cleaner

    def fit(self, X: Any, y: Any = None) -> Self:
        """Decompose, select and fit the removal.

        Parameters
        ----------
        X : Recording, mne.io.Raw, mne.Epochs or array
            The training data. An array is (channels, times) or (trials, channels, times), in volts
            or µV, and needs `names` and `sfreq`.
        y : object, optional
            Not used: the cleaning is blind to conditions.

        Returns
        -------
        Cleaner
            This one, fitted.
        """
        _require_components(self.method)
        self._applying = None
        rec, microvolts = recording_to_fit(X, self.names, self.sfreq, self.kinds)
        how = self.method, self.threshold, self.rule, self.mode, self.seed
        result = clean(rec, *how, **self._options)
        preparing = {k: v for k, v in self._options.items() if k in PREPARING and v is not None}
        self._applying = Applying(result, preparing, microvolts, rec.sfreq)
        return self

    def transform(self, X: Any) -> Any:
        """Clean data with what was fitted. No trial or chunk has any effect on another.

        A sample at which a fitted channel is NaN is left as it is.

        Parameters
        ----------
        X : Recording, mne.io.Raw, mne.Epochs or array
            An array is (channels, times) or (trials, channels, times), with the channels and the
            unit of what was fitted: volts after MNE's objects, and µV after a `Recording`. The
            others are matched by channel name.

        Returns
        -------
        Recording, mne.io.Raw, mne.Epochs or array
            A cleaned copy, of the type of `X`.
        """
        if not is_mne(X):
            return self._fitted.to(X)
        from eogkit.io.mne.handing_over import to_mne
        from eogkit.io.mne.objects import from_mne

        return to_mne(self._fitted.to(from_mne(X)))

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        """`fit`, and then `transform` the same data.

        Parameters
        ----------
        X : Recording, mne.io.Raw, mne.Epochs or array
            As for `fit`.
        y : object, optional
            Not used.

        Returns
        -------
        Recording, mne.io.Raw, mne.Epochs or array
            A cleaned copy, of the type of `X`.
        """
        return self.fit(X, y).transform(X)

    @property
    def result_(self) -> Result:
        """The result of the fit."""
        return self._fitted.result

    @property
    def matrix_(self) -> NDArray[np.float64]:
        """With `mode="full"`, the whole cleaning as (channels, channels)."""
        return self._fitted.affine()[0]

    @property
    def offset_(self) -> NDArray[np.float64]:
        """What is added after `matrix_`."""
        return self._fitted.affine()[1]

    @property
    def min_samples_(self) -> int:
        """The fewest samples that `transform` takes."""
        return self._fitted.least

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The arguments that this was made with, as scikit-learn asks for them.

        Parameters
        ----------
        deep : bool, default True
            Makes no difference, since none of them is an estimator.

        Returns
        -------
        dict
            By name.
        """
        return {name: getattr(self, name) for name in _NAMED} | self._options

    def set_params(self, **params: Any) -> Self:
        """Change arguments, as a grid search does. They take effect at the next `fit`.

        Parameters
        ----------
        **params
            Any that `Cleaner` takes.

        Returns
        -------
        Cleaner
            This one.
        """
        vars(self).update({name: value for name, value in params.items() if name in _NAMED})
        self._options = self._options | {k: v for k, v in params.items() if k not in _NAMED}
        return self

    @property
    def _fitted(self) -> Applying:
        if self._applying is None:
            raise _NotFitted("This Cleaner is not fitted yet. Call fit, or Cleaner.from_result.")
        return self._applying

    def __sklearn_is_fitted__(self) -> bool:
        return self._applying is not None

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import InputTags, Tags, TargetTags, TransformerTags

        takes = InputTags(three_d_array=True, allow_nan=True)
        return Tags(None, TargetTags(False), TransformerTags(), input_tags=takes)

    def __repr__(self) -> str:
        given = self.get_params().items()
        shown: Iterable[str] = (
            f"{name}={value!r}"
            for name, value in given
            if name not in ("names", "kinds") and (name not in _NAMED or value != _NAMED[name])
        )
        return f"Cleaner({', '.join(shown)})"


class _NotFitted(InputError, AttributeError):
    """So that `hasattr(cleaner, "result_")` is False, as with scikit-learn's own."""


_NAMED = {
    name: one.default
    for name, one in inspect.signature(Cleaner).parameters.items()
    if one.kind is not one.VAR_KEYWORD
}


def _require_components(method: str) -> None:
    if method in CLASSICAL:
        raise InputError(f"A Cleaner needs components, and {method} has none. Use eogkit.clean.")
