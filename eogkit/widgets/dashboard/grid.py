"""All components' maps: a grid in the overview, and a rail beside every other view."""

from __future__ import annotations

import json
from typing import Any

import anywidget
import traitlets

from eogkit.cleaning.fitting.decomposition import Decomposition
from eogkit.plots.head import picture, scalp_of
from eogkit.plots.maps import short_label
from eogkit.summaries.components import table_of

from ..host import static
from .session import ORDERS, Session

_FIGURES = {
    "score": "score {:.2f}",
    "variance": "{:.1%} of variance",
    "kurtosis": "kurtosis {:.1f}",
}


class MapGrid(anywidget.AnyWidget):
    """Sends `{"action": "open" | "toggle", "component": k}` when a map or its mark is clicked."""

    _esm = static("grid.js")
    pictures: Any = traitlets.List().tag(sync=True)
    #: In the order shown: [component, removed, decided by hand, label, figure, note]. It is JSON,
    #: since ipywidgets would search a list item by item for binary data.
    tiles = traitlets.Unicode("[]").tag(sync=True)
    current = traitlets.Int(0).tag(sync=True)

    _pictured: Decomposition | None = None
    _tiled: tuple[object, str] = (None, "")
    #: Whether the pictures are bar charts, for want of positions.
    lacks_positions = False

    def refresh(self, session: Session) -> None:
        dec, selection = session.result.decomposition, session.result.selection
        with self.hold_sync():
            if dec is not self._pictured:
                scalps = [scalp_of(dec.mixing[:, k]) for k in range(session.count)]
                self.pictures = [picture(scalp, electrodes=False) for scalp in scalps]
                self.lacks_positions = any(scalp.points is None for scalp in scalps)
                self._pictured = dec
            if self._tiled[0] is not selection or self._tiled[1] != session.order:
                self.tiles = json.dumps(_tiles(session) if session.count else [])
                self._tiled = selection, session.order
            self.current = session.component


def _tiles(session: Session) -> list[list[object]]:
    column = ORDERS[session.order] or "score"
    table = table_of(session.result)
    return [
        [
            k,
            table["removed"][k],
            table["decided_by"][k] == "hand",
            "" if table["label"][k] == "other" else short_label(table["label"][k]),
            _FIGURES[column].format(table[column][k]),
            table["note"][k],
        ]
        for k in session.sequence
    ]
