"""The steps around a cleaning, in the words of a methods paragraph."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from eogkit.recording import Step

PERRIN = (
    "Perrin F, Pernier J, Bertrand O, Echallier JF (1989). Spherical splines for scalp potential "
    "and current density mapping. Electroencephalography and Clinical Neurophysiology 72(2), "
    "184-187."
)


def listed(parts: Sequence[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def what_was_done(steps: Iterable[Step]) -> str:
    """As in "high-passed at 1 Hz and resampled to 250 Hz". Empty if none of `steps` is such."""
    return listed([words for step in steps if (words := _phrase(step))])


def before_sentences(steps: Iterable[Step]) -> list[str]:
    """On the history of the recording that was cleaned."""
    done = what_was_done(steps)
    return [f"The recording was {done}."] if done else []


def fit_sentences(steps: Sequence[Step], last: Step) -> list[str]:
    """On the history of a decomposition: which recordings shared it, and if another made it."""
    sentences = [
        f"The components were fitted to {len(step.parameters['recordings'])} joined recordings, "
        "and chosen once for all of them."
        for step in steps
        if step.name == "join"
    ]
    if (version := steps[-1].versions["eogkit"]) != last.versions["eogkit"]:
        sentences.append(f"The fit was made by eogkit {version}.")
    return sentences


def after_sentences(steps: Iterable[Step], cite: Callable[[str], str]) -> list[str]:
    """On the steps that followed the removal."""
    sentences = []
    for step in steps:
        if step.name == "interpolate" and (channels := step.parameters["channels"]):
            named = listed([f"{name} ({why})" for name, why in channels.items()])
            sentences.append(
                f"{named} {'was' if len(channels) == 1 else 'were'} then interpolated from the "
                f"cleaned channels by spherical splines {cite(PERRIN)}."
            )
        elif step.name == "rereference":
            sentences.append(f"Last, the EEG was {_phrase(step)}.")
    return sentences


def reference_in_words(to: str | Sequence[str]) -> str:
    if isinstance(to, str):
        return "the average of the good EEG channels"
    return f"the mean of {listed(to)}" if len(to) > 1 else to[0]


def _phrase(step: Step) -> str:
    given = step.parameters
    if step.name == "crop":
        start, stop = given["start"] or 0, given["stop"]
        return f"cropped to {start:g}–{stop:g} s" if stop else f"cropped from {start:g} s on"
    if step.name == "notch":
        hertz, *harmonics = given["frequencies"]
        where = f"{hertz:g} Hz" + " and its harmonics" * bool(harmonics)
        return f"notch-filtered at {where} (zero-phase, {given['width']:g} Hz wide)"
    if step.name == "filter":
        low, high = given["low"], given["high"]
        band = f"high-passed at {low:g}" if low else f"low-passed at {high:g}"
        band = f"band-passed at {low:g}–{high:g}" if low and high else band
        return f"{band} Hz (fourth-order Butterworth, run both ways)"
    if step.name == "resample":
        return f"resampled to {given['sfreq']:g} Hz"
    if step.name == "rereference":
        return f"re-referenced to {reference_in_words(given['to'])}"
    return ""
