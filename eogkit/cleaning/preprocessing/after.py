"""Finishing a cleaned recording: bad channels are filled in, and then the reference changes."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from eogkit.errors import InputError
from eogkit.recording import Recording, access

from . import interpolation
from .bad_channels import unusable_channels
from .before import marked_for


@dataclass(frozen=True)
class Finishing:
    """What is done to a result's cleaned samples. Make one with `of`."""

    interpolate: bool = False
    #: "average", the names of channels, or nothing to keep the reference.
    rereference: str | tuple[str, ...] = ()

    @classmethod
    def of(
        cls, interpolate: bool = False, rereference: str | Iterable[str] | None = None
    ) -> Finishing:
        if not isinstance(interpolate, bool):
            raise InputError(
                f"interpolate= is True or False, not {interpolate!r}. Choose the channels by "
                "marking them bad."
            )
        if not isinstance(rereference, str | Iterable | None):
            raise InputError(f'rereference= takes "average" or names, not {rereference!r}.')
        names = [rereference] if isinstance(rereference, str) else [*map(str, rereference or ())]
        average = [name.lower() for name in names] == ["average"]
        return cls(interpolate, "average" if average else tuple(names))

    @classmethod
    def between(cls, original: Recording, cleaned: Recording) -> Finishing:
        """The one that `cleaned` has had, by its history."""
        steps = {step.name: step.parameters for step in cleaned.history[len(original.history) :]}
        return cls.of("interpolate" in steps, steps.get("rereference", {}).get("to"))

    def __bool__(self) -> bool:
        return self.interpolate or bool(self.rereference)

    def check(self, original: Recording) -> Finishing:
        """Refuse now what cannot be done after the fit. Returns it with the channels' own names."""
        if isinstance(self.rereference, str) or not self.rereference:
            return self
        rows, bad = access.rows(original, self.rereference), bad_channels(original)
        if not rows:
            raise access.error(original, f"no channel matches {list(self.rereference)}.")
        filled = interpolation.plan(original, bad)[0] if self.interpolate else []
        for row in rows:
            # A channel of zeros is how some amplifiers store their own reference.
            name, zeros = original.names[row], not access.samples(original)[row].any()
            if name in bad and row not in filled and not zeros:
                raise access.error(
                    original,
                    f"channel {name} is bad ({bad[name]}), and as the reference it would spoil "
                    "all others. Choose another, or fill it first with --interpolate.",
                )
        return Finishing(self.interpolate, tuple(original.names[row] for row in rows))

    def warnings(self, original: Recording) -> list[str]:
        return interpolation.plan(original, bad_channels(original))[2] if self.interpolate else []

    def applied(self, cleaned: Recording, original: Recording) -> Recording:
        if not self:
            return cleaned
        bad = bad_channels(original)
        marked = access.bad_channels(cleaned)
        # Those that were left out still hold eye artifacts, which an average would spread.
        unmarked = {name: why for name, why in bad.items() if not marked[access.row(cleaned, name)]}
        rec = marked_for(cleaned, unmarked)
        rec = interpolation.interpolated(rec, bad) if self.interpolate else rec
        return rec.rereference(self.rereference) if self.rereference else rec


def bad_channels(rec: Recording) -> dict[str, str]:
    """The EEG channels that are not cleaned, each with the reason for which it was first marked."""
    found = {
        name: reason
        for step in rec.history
        if step.name == "find_bad"
        for name, reason in step.parameters["channels"].items()
    }
    return {name: found.get(name, reason) for name, reason in unusable_channels(rec).items()}


def interpolated_channels(rec: Recording) -> dict[str, str]:
    """The channels that were filled in, each with why it was bad."""
    steps = [step for step in rec.history if step.name == "interpolate"]
    return {name: why for step in steps for name, why in step.parameters["channels"].items()}
