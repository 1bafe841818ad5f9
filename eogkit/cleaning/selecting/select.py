"""Choose the components to remove."""

from __future__ import annotations

from collections.abc import Iterable

from eogkit.errors import InputError, warn
from eogkit.recording.accepting import RecordingLike, converted

from ..fitting.decomposition import Decomposition
from ..fitting.unmixed import unmix
from .evidence import gather_evidence
from .selection import USUAL_THRESHOLD, Selection, as_components, as_labels, check_rule


def select(
    dec: Decomposition,
    rec: RecordingLike,
    threshold: float = USUAL_THRESHOLD,
    rule: str = "auto",
    *,
    also: str | Iterable[str] = (),
    remove: Iterable[int] = (),
    keep: Iterable[int] = (),
) -> Selection:
    """Label the components, and mark those whose score exceeds `threshold` for removal.

    Without EOG channels, frontal EEG stands in for them, and `references` says so.

    Args:
        dec: The components.
        rec: The recording to judge them in.
        threshold: A correlation from 0 to 1. A lower one removes more.
        rule: How components are scored.
            "auto" weighs the correlation with the EOG by how ocular the map and time course are.
            "correlation" takes |ρ| with VEOG or HEOG alone (Flexer et al. 2005).
            "joyce" also asks that the component inverts with the EOG, and is slow.
        also: Other artifacts to remove: any of "heart", "muscle" and "line noise".
        remove: Components to remove by hand, whatever the rule says.
        keep: Components to keep by hand.
    """
    also = as_labels(also)
    check_rule(rule, threshold, also)
    unmixed = unmix(dec, converted(rec))
    remove, keep = as_components(remove, dec.n_components), as_components(keep, dec.n_components)
    if both := set(remove) & set(keep):
        raise InputError(f"Component {min(both)} is in both remove= and keep=. Choose one.")
    for warning in unmixed.warnings:
        warn(warning)
    selection = Selection(
        rule=rule,
        threshold=float(threshold),
        also=also,
        references=str(unmixed.prepared.eyes),
        fingerprint=dec.fingerprint,
        history=dec.history,
        _evidence=gather_evidence(unmixed).to_dict("list"),
    )
    return selection._changed(_by_hand={k: k in remove for k in sorted(remove + keep)})
