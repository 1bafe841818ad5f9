"""All components' topographies: a grid in the overview, and a rail beside every other view."""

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
from .session import ORDERS, Session, decisions_of
from .shares import shares_in_words

_FIGURES = {
    "score": "score {:.2f}",
    "variance": "{:.1%} of variance",
    "kurtosis": "kurtosis {:.1f}",
}


class MapGrid(anywidget.AnyWidget):
    """Sends `{"action": "open" | "toggle", "component": k}` when a part of a tile is clicked."""

    _esm = static("grid.js")
    pictures: Any = traitlets.List().tag(sync=True)
    #: In the order shown: [component, removed, decided by hand, label, figure, note, share
    #: subtracted, its meaning]. It is JSON, since ipywidgets would search a list for binary data.
    tiles = traitlets.Unicode("[]").tag(sync=True)
    current = traitlets.Int(0).tag(sync=True)

    _pictured: Decomposition | None = None
    _tiled: tuple[object, str] = (None, "")
    #: Whether the pictures are bar charts, for want of positions.
    lacks_positions = False

    def refresh(self, session: Session) -> None:
        result, dec = session.result, session.result.decomposition
        with self.hold_sync():
            if dec is not self._pictured:
                scalps = [scalp_of(dec.mixing[:, k]) for k in range(session.count)]
                self.pictures = [picture(scalp, electrodes=False) for scalp in scalps]
                self.lacks_positions = any(scalp.points is None for scalp in scalps)
                self._pictured, self._tiled = dec, (None, "")
            if (tiled := (decisions_of(result), session.order)) != self._tiled:
                self.tiles = json.dumps(_tiles(session) if session.count else [])
                self._tiled = tiled
            self.current = session.component


def _tiles(session: Session) -> list[list[object]]:
    column = ORDERS[session.order] or "score"
    table, shares = table_of(session.result), shares_in_words(session.effect())
    return [
        [
            k,
            table["removed"][k],
            table["decided_by"][k] == "hand",
            "" if table["label"][k] == "other" else short_label(table["label"][k]),
            _FIGURES[column].format(table[column][k]),
            table["note"][k],
            *shares[k],
        ]
        for k in session.sequence
    ]
