"""What a solver is given and what comes back from it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eogkit.errors import InputError

Array: TypeAlias = NDArray[np.floating[Any]]
#: Whether to show a progress bar, or a function to call at each step with the name of the work.
Progress: TypeAlias = bool | Callable[[str], object]


@dataclass(frozen=True)
class Convergence:
    """How a solver ended.

    Attributes
    ----------
    converged : bool
        Whether `residual` came down to `tolerance`.
    iterations : int
        How many steps it took.
    residual : float
        The last value of whatever the method drives towards zero, such as the largest entry of its
        gradient.
    tolerance : float
        The value at which it stops.
    notes : tuple of str
        Every shortcut that was taken, such as a subsample.

    Examples
    --------
    >>> import eogkit as ek
    >>> import numpy as np
    >>> x = [[1, 0.5], [0.3, 1]] @ np.random.default_rng(0).laplace(size=(2, 2000))
    >>> ek.bss.separate(x).convergence.converged
    True
    """

    converged: bool
    iterations: int
    residual: float
    tolerance: float
    notes: tuple[str, ...] = ()

    @classmethod
    def _of(cls, iterations: int, residual: float, tolerance: float, *notes: str) -> Convergence:
        """Judge a residual against its tolerance."""
        converged = bool(residual <= tolerance)
        return cls(converged, int(iterations), float(residual), float(tolerance), notes)

    def _noting(self, *notes: str) -> Convergence:
        """Return a copy with these notes put first."""
        return replace(self, notes=(*notes, *self.notes))

    def __str__(self) -> str:
        verb = "Converged" if self.converged else "Stopped short"
        count = f"{self.iterations} iteration{'' if self.iterations == 1 else 's'}"
        numbers = f"residual {self.residual:.2g}, tolerance {self.tolerance:.2g}"
        return f"{verb} after {count} ({numbers}){''.join(f'; {n}' for n in self.notes)}."


@dataclass(frozen=True, eq=False)
class Separation:
    """A linear model of the data: `x ≈ mixing @ sources + mean`.

    On the data that were fitted, sources have zero mean and unit variance. They are ordered by
    the variance that they put on the channels, and each topography's largest entry is positive.

    Attributes
    ----------
    unmixing : numpy.ndarray
        (components, channels).
    mixing : numpy.ndarray
        (channels, components), so that `unmixing @ mixing` is the identity.
    mean : numpy.ndarray
        (channels,).
    method : str
        The method's name.
    convergence : Convergence
        How the solver ended.
    reference_components : tuple of int
        For `cbss`, the component left free for each reference, in the references' order. These hold
        the artifact. Empty for every other method.

    Examples
    --------
    >>> import eogkit as ek
    >>> import numpy as np
    >>> x = [[1, 0.5], [0.3, 1]] @ np.random.default_rng(0).laplace(size=(2, 2000))
    >>> found = ek.bss.separate(x)
    >>> np.allclose(found.mixing @ found.sources(x) + found.mean[:, None], x)
    True
    """

    unmixing: Array
    mixing: Array
    mean: Array
    method: str
    convergence: Convergence
    reference_components: tuple[int, ...] = ()

    def sources(self, x: ArrayLike) -> Array:
        """Unmix data with this model.

        Parameters
        ----------
        x : array-like
            (channels, samples), with the channels in the order that was fitted.

        Returns
        -------
        numpy.ndarray
            (components, samples).
        """
        data = np.asarray(x)
        if data.ndim != 2 or len(data) != len(self.mean):
            raise InputError(
                f"x has shape {data.shape}, but this separation needs "
                f"({len(self.mean)}, samples), with channels in the order that was fitted."
            )
        sources: Array = self.unmixing @ (data - self.mean[:, None])
        return sources


@dataclass(frozen=True)
class Problem:
    """What every solver is given.

    Attributes:
        z: (components, samples), float32, with zero mean and identity covariance.
        segments: Lengths of the consecutive runs that make up `z`.
        reference: (references, samples), or None.
        sphering: The rotation of `z` whose rows stay closest to single channels.
        whitener: (components, channels): how `z` was made, without flat channels and with the
            others in an order that depends only on their contents.
        rng: The only source of chance.
        progress: See `Progress`.
    """

    z: Array
    segments: tuple[int, ...]
    reference: Array | None
    sphering: Array
    whitener: Array
    rng: np.random.Generator
    progress: Progress = False


@dataclass(frozen=True)
class Solution:
    """What every solver returns: a square matrix that unmixes `Problem.z`, at any row scale."""

    unmixing: Array
    convergence: Convergence
    reference_components: tuple[int, ...] = ()
