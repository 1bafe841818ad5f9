"""Which subjects stand out from the rest of their study."""

from __future__ import annotations

import numpy as np

from eogkit.cleaning.arrays import robust_sd

from .subjects import Subject, grouped, pooled_figures

#: Iglewicz and Hoaglin's limit for the modified z score.
_MOST_Z = 3.5
_FEWEST_PEOPLE = 5
#: For each figure: a gap to the median too small to matter however alike the rest are, and words.
_FIGURES = {
    "blinks_left": (0.1, "the average blink has {:.2f} of its RMS, against a median of {:.2f}"),
    "brain_lost": (0.05, "{:.0%} of the 8–30 Hz signal was changed, against a median of {:.0%}"),
    "n_removed": (2, "{:.0f} components were removed, against a median of {:.3g}"),
}


def outlier_reasons(subjects: list[Subject]) -> dict[str, list[str]]:
    """For each recording, a sentence for each figure that lies far above those of the people."""
    reasons: dict[str, list[str]] = {one.name: [] for one in subjects}
    people = grouped(subjects, "person").values()
    pooled = [pooled_figures(runs) for runs in people]
    for key, (negligible, wording) in _FIGURES.items():
        values = np.array([one[key] for one in pooled if one[key] is not None], float)
        if len(values) < _FEWEST_PEOPLE:
            continue
        median = float(np.median(values))
        limit = median + max(_MOST_Z * robust_sd(values), negligible)
        for one in subjects:
            if (value := one.figures[key]) is not None and value > limit:
                reasons[one.name].append(f"Outlier in this study: {wording.format(value, median)}.")
    return reasons
