"""What the files of one cleaned recording are called, alone or in a study."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Outputs:
    """The files of one recording, which all lie in one folder and begin with one stem."""

    folder: Path
    stem: str
    #: Whether they are named as BIDS derivatives.
    bids: bool = False

    @property
    def result(self) -> Path:
        return self._named(".nc", "_desc-clean_result.nc")

    @property
    def components(self) -> Path:
        return self._named("_components.tsv", "_proc-ica_components.tsv")

    @property
    def report(self) -> Path:
        return self._named(".html", "_desc-clean_report.html")

    @property
    def notebook(self) -> Path:
        return self.report.with_suffix(".ipynb")

    def cleaned(self, ending: str) -> Path:
        """The cleaned recording, for an ending that `formats.output_suffix` gave."""
        return self._named(f"_clean{ending}", f"_desc-clean_eeg.{ending.rpartition('.')[2]}")

    def sidecar(self, ending: str) -> Path:
        """A BIDS sidecar of the cleaned recording, such as `channels.tsv`."""
        return self.folder / f"{self.stem}_desc-clean_{ending}"

    def _named(self, plain: str, bids: str) -> Path:
        return self.folder / (self.stem + (bids if self.bids else plain))
