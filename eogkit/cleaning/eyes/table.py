"""The eye events as users see them."""

from __future__ import annotations

import numpy as np
import pandas as pd

from eogkit.recording import Recording, access

from ..arrays import Array, places
from ..screening.usable import Screening
from .events import Eyes
from .field import Cap, eye_moments
from .marks import marked_spans
from .shapes import distance_to_nearest


def events_table(rec: Recording, screening: Screening, cap: Cap, eyes: Eyes) -> pd.DataFrame:
    """A row per event, in order: onset, duration, label, amplitude and direction."""
    eeg, placed = (places(rows, among=eyes.rows) for rows in (screening.eeg, cap.rows))
    blinks = eyes.events["blink"]

    def moments(maps: Array, sizes: Array) -> Array:
        """How far events of positive size turn the eyes right, forward and up."""
        known = len(placed) >= 4 or (len(placed) >= 2 and not cap.is_bipolar)
        return eye_moments(cap, (maps @ sizes)[placed, None])[:, 0] if known else np.zeros(3)

    # A blink looks like turning the eyes up, which tells the recording's polarity.
    up = np.sign(blinks.sizes.sum())
    polarity = np.sign(moments(blinks.maps, np.abs(blinks.sizes))[1:].sum()) or 1.0
    parts = []
    for kind, events in eyes.events.items():
        middles, names = access.times(rec)[events.samples], ["", "", ""]
        signs = np.sign(events.sizes)
        if kind == "horizontal saccade":
            signs, names = (
                signs * polarity * np.sign(moments(events.maps, events.sizes)[0]),
                ["horizontal", "right", "left"],
            )
        elif kind == "vertical saccade":
            signs, names = (
                signs * (up or np.sign(moments(events.maps, events.sizes)[1:].sum())),
                ["vertical", "up", "down"],
            )
        # The size that the EEG shows, at the channel where this kind of event is largest.
        channel = np.abs(events.maps[eeg] @ events.sizes).argmax()
        columns = {
            "onset": middles
            if kind == "closure"
            else np.maximum(middles - events.durations / 2, 0),
            "duration": events.durations,
            "label": kind.split()[-1],
            "amplitude": np.abs(events.maps[eeg][channel]),
            "direction": np.array(names, object)[signs.astype(int)],
        }
        parts.append(pd.DataFrame(columns))
    found = pd.concat(parts)
    for label in ("blink", "saccade"):
        spans, own = marked_spans(rec, label), found[found["label"] == label]
        seen = np.sort(own["onset"] + own["duration"] / 2)
        spans = spans[distance_to_nearest(spans.mean(1), seen) > np.ptp(spans, axis=1) / 2 + 0.15]
        unseen = {
            "onset": spans[:, 0],
            "duration": np.ptp(spans, axis=1),
            "label": label,
            "amplitude": np.nan,
            "direction": "",
        }
        parts += [pd.DataFrame(unseen)] * bool(len(spans))
    table = pd.concat(parts).astype({"label": object, "direction": object, "duration": float})
    return table.sort_values("onset", kind="stable", ignore_index=True)
