"""How much eogkit reads. Readers check a header against its file, and against these, first."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from eogkit.recording.limits import MAX_RATE, free_memory

from .contents import Refusal

MAX_CHANNELS = 1024
MIN_RATE = 10.0
#: Samples are converted in pieces of this many values, which stay in the processor's cache.
BLOCK = 2**18


def check_channels(count: int) -> None:
    """Refuse a number of channels that is none, or too many."""
    if count < 1:
        raise Refusal("the file holds no channels.")
    if count > MAX_CHANNELS:
        raise Refusal(
            f"the file declares {count:,} channels, and eogkit reads at most {MAX_CHANNELS:,}."
        )


def check_rate(sfreq: float) -> None:
    """Refuse a sampling rate that is impossible, or too low for eye activity."""
    if not 0 < sfreq <= MAX_RATE:
        raise Refusal(f"a sampling rate of {sfreq:g} Hz is impossible. Give sfreq= (--sfreq).")
    if sfreq < MIN_RATE:
        raise Refusal(
            f"with {sfreq:.3g} samples a second, the sampling rate is too slow to show a blink: "
            f"eogkit needs at least {MIN_RATE:g} Hz. Record the raw signal at the device's full "
            "rate, or, if this rate is wrong, give sfreq= (--sfreq)."
        )


def check_memory(n_bytes: float) -> None:
    """Refuse what would not fit into the memory that is free now."""
    if n_bytes > 2**26 and n_bytes > (free := free_memory()):
        raise Refusal(
            f"reading it needs {n_bytes / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB are "
            "free. Split the recording, or use a larger machine."
        )


def allocate(n_channels: int, n_samples: int) -> NDArray[np.float32]:
    """Room for the samples, within the limits."""
    check_channels(n_channels)
    if n_samples < 1:
        raise Refusal("the file has a header but no samples.")
    check_memory(4 * n_channels * n_samples)
    return np.empty((n_channels, n_samples), np.float32)
