"""What BIDS sidecars say about the steps before and after the cleaning."""

from __future__ import annotations

from typing import Any

from eogkit.cleaning.preprocessing.after import bad_channels, interpolated_channels
from eogkit.cleaning.preprocessing.wording import reference_in_words, what_was_done
from eogkit.cleaning.result import Result


def stated_steps(result: Result, stated: dict[str, Any]) -> dict[str, Any]:
    """The keys of `eeg.json` that the steps around the cleaning change, given those `stated`."""
    before, after = result.original.history, result.history[len(result.original.history) :]
    filled = ", ".join(interpolated_channels(result.cleaned))
    sentences = {
        "Before that, the data were {}.": what_was_done(before),
        "Then interpolated by spherical splines: {}.": filled,
        "Last, the EEG was {}.": what_was_done(after),
    }
    words = [wording.format(done) for wording, done in sentences.items() if done]
    changed: dict[str, Any] = {"Description": " ".join([stated["Description"], *words])}
    filters: dict[str, Any] = {}
    for step in result.history:
        given = step.parameters
        if step.name == "filter":
            for name, edge in [("high-pass", given["low"]), ("low-pass", given["high"])]:
                kind = "Butterworth of order 4, run both ways"
                filters |= (
                    {f"eogkit {name}": {"CutoffFrequency": edge, "Type": kind}} if edge else {}
                )
        elif step.name == "notch":
            filters["eogkit notch"] = {"Frequencies": given["frequencies"], "Width": given["width"]}
        elif step.name == "resample":
            filters["eogkit anti-aliasing"] = {
                "ResampledTo": given["sfreq"],
                "Type": "polyphase FIR",
            }
        elif step.name == "rereference":
            changed["EEGReference"] = reference_in_words(given["to"])
    if filters:
        earlier = stated.get("SoftwareFilters")
        changed["SoftwareFilters"] = (earlier if isinstance(earlier, dict) else {}) | filters
    return changed


def channel_remarks(result: Result) -> dict[str, str]:
    """The `status_description` of each EEG channel that is bad, or was and has been filled."""
    filled = interpolated_channels(result.cleaned)
    return bad_channels(result.original) | {k: f"interpolated; was {v}" for k, v in filled.items()}
