"""Choose the components to remove."""

from __future__ import annotations

from collections.abc import Iterable

from eogkit.errors import InputError, warn
from eogkit.recording.accepting import RecordingLike, converted
from eogkit.threads import on_one_thread

from ..fitting.decomposition import Decomposition
from ..fitting.unmixed import unmix
from .evidence import gather_evidence
from .selection import USUAL_THRESHOLD, Selection, as_components, as_labels, check_rule


@on_one_thread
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

    Parameters
    ----------
    dec : Decomposition
        The components, from `eogkit.decompose`.
    rec : Recording, mne.io.Raw or mne.Epochs
        The recording to judge them in.
    threshold : float, default 0.4
        From 0 to 1. A component is removed if its score is above this, so a lower one removes more.
        Under the rule "auto", 0.4 is where it becomes more likely ocular than not.
    rule : {"auto", "correlation", "joyce"}, default "auto"
        How components are scored. "auto" asks a fitted classifier, which weighs the topography, the
        time course and the EOG. "correlation" takes the absolute correlation with the VEOG or the
        HEOG alone (Flexer et al. 2005). "joyce" also asks that the component inverts with the EOG,
        and is mostly below 4 Hz.
    also : str or list of str, default ()
        Other artifacts to remove: any of "heart", "muscle", "line noise" and "channel noise".
    remove : list of int, default ()
        The numbers of components to remove, whatever the rule says.
    keep : list of int, default ()
        The numbers of components to keep, whatever the rule says.

    Returns
    -------
    Selection
        `removed` has the numbers of the components to remove, and `table` each one's label, score
        and reason.

    Examples
    --------
    >>> import eogkit as ek
    >>> rec = ek.example()
    >>> sel = ek.select(ek.decompose(rec, n_components=15), rec, remove=[7])
    >>> 7 in sel.removed
    True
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
        references=str(unmixed.survey.eyes),
        fingerprint=dec.fingerprint,
        history=dec.history,
        _evidence=gather_evidence(unmixed).to_dict("list"),
    )
    return selection._changed(_by_hand={k: k in remove for k in sorted(remove + keep)})
