"""Remove eye artifacts from EEG with independent component analysis.

    file ─read→ Recording ─decompose→ Decomposition ─select→ Selection ─remove→ Recording

`clean` joins the three steps, and its `Result` goes on to `review`, `report`, `save` and `write`.
"""

from typing import TYPE_CHECKING

import lazy_loader

__version__ = "0.3.0"

# Names load on first use, so that the command line starts at once. __init__.pyi lists them.
if not TYPE_CHECKING:
    __getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
