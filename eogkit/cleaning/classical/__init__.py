"""The methods that came before ICA, for comparison and teaching."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from eogkit.errors import require_choice
from eogkit.recording import Recording, access
from eogkit.recording.history import step_now

from ..screening.channel_marks import restore_marked, with_marks_predicted
from .adaptive import adaptive_filter
from .regression import regress
from .rejection import reject
from .subspace import principal_components, signal_space_projection


@dataclass(frozen=True)
class ClassicalMethod:
    """A way to deal with the eyes that has no independent components."""

    name: str
    title: str
    citation: str
    function: Callable[..., Recording]

    @property
    def defaults(self) -> dict[str, Any]:
        """Each option with its default."""
        parameters = list(inspect.signature(self.function).parameters.values())[1:]
        return {parameter.name: parameter.default for parameter in parameters}

    def run(self, rec: Recording, **options: Any) -> Recording:
        """The cleaned recording. Only used EEG channels change, and only at usable samples."""
        for option in options:
            require_choice(f"{self.name} option", option, self.defaults)
        step = step_now(self.name, **self.defaults | options)
        cleaned = self.function(whole := with_marks_predicted(rec), **options)
        if whole is not rec:
            restore_marked(rec, values := access.samples(cleaned).copy())
            cleaned = access.derive(cleaned, None, samples=values)
        return access.derive(cleaned, step)


_METHODS = [
    ClassicalMethod(
        "rejection",
        "epoch rejection",
        "Picton TW, Bentin S, Berg P, et al. (2000). Guidelines for using human event-related "
        "potentials to study cognition: recording standards and publication criteria. "
        "Psychophysiology 37(2), 127-152.",
        reject,
    ),
    ClassicalMethod(
        "regression",
        "Gratton regression",
        "Gratton G, Coles MGH, Donchin E (1983). A new method for off-line removal of ocular "
        "artifact. Electroencephalography and Clinical Neurophysiology 55(4), 468-484.",
        regress,
    ),
    ClassicalMethod(
        "rls",
        "an adaptive recursive-least-squares filter",
        "He P, Wilson G, Russell C (2004). Removal of ocular artifacts from electro-encephalogram "
        "by adaptive filtering. Medical & Biological Engineering & Computing 42(3), 407-412.",
        adaptive_filter,
    ),
    ClassicalMethod(
        "pca",
        "principal component analysis",
        "Lagerlund TD, Sharbrough FW, Busacker NE (1997). Spatial filtering of multichannel "
        "electroencephalographic recordings through principal component analysis by singular "
        "value decomposition. Journal of Clinical Neurophysiology 14(1), 73-82.",
        principal_components,
    ),
    ClassicalMethod(
        "ssp",
        "signal-space projection",
        "Uusitalo MA, Ilmoniemi RJ (1997). Signal-space projection method for separating MEG or "
        "EEG into components. Medical & Biological Engineering & Computing 35(2), 135-140.",
        signal_space_projection,
    ),
]
CLASSICAL: dict[str, ClassicalMethod] = {method.name: method for method in _METHODS}
