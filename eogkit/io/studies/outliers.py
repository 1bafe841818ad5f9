"""Which subjects stand out from the rest of their study."""

from __future__ import annotations

from typing import Any

import numpy as np

from eogkit.cleaning.arrays import robust_sd

#: Iglewicz and Hoaglin's limit for the modified z score.
_MOST_Z = 3.5
_FEWEST_SUBJECTS = 5
#: For each figure: a gap to the median too small to matter however alike the rest are, and words.
_FIGURES = {
    "blinks_left": (0.1, "{:.0%} of the blink-locked average is left, against a median of {:.0%}"),
    "brain_lost": (0.05, "{:.0%} of the 8–30 Hz signal was changed, against a median of {:.0%}"),
    "n_removed": (2, "{:.0f} components were removed, against a median of {:g}"),
}


def outlier_reasons(figures: dict[str, dict[str, Any]]) -> dict[str, list[str]]:
    """For each subject, a sentence for each figure that lies far above those of the others."""
    reasons: dict[str, list[str]] = {name: [] for name in figures}
    for key, (negligible, wording) in _FIGURES.items():
        known = {name: row[key] for name, row in figures.items() if row[key] is not None}
        if len(known) < _FEWEST_SUBJECTS:
            continue
        values = np.array(list(known.values()), float)
        median = float(np.median(values))
        limit = median + max(_MOST_Z * robust_sd(values), negligible)
        for name, value in known.items():
            if value > limit:
                reasons[name].append(f"Outlier in this study: {wording.format(value, median)}.")
    return reasons
