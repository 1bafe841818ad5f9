"""What a recording remembers of the MNE object that it came from, to hand that back whole."""

from __future__ import annotations

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class MneSource:
    """All of a `Raw` or `Epochs` but its samples, and which part of it the recording still is."""

    #: The object's fields as JSON. Only `eogkit.io` reads them.
    fields: str
    #: For each of its channels: the name here, MNE's type, and the kind that it was taken for.
    names: tuple[str, ...]
    types: tuple[str, ...]
    kinds: tuple[str, ...]
    #: For `Epochs`, the epoch that each segment is.
    trials: tuple[int, ...] = ()
    #: The seconds of data that were cropped from its beginning.
    cropped: float = 0.0

    def after_crop(self, seconds: float, segments: slice) -> MneSource:
        """The same, `seconds` later and with these of the `segments`."""
        return replace(self, trials=self.trials[segments], cropped=self.cropped + seconds)
