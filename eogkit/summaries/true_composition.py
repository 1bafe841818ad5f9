"""What the components of a simulated subject truly consist of."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from eogkit.cleaning.clean import clean
from eogkit.cleaning.result import Result
from eogkit.cleaning.screening.excerpt import HIGHPASS_HZ
from eogkit.simulation import simulate

KINDS = ("eye", "brain", "muscle", "mains")
_MOST_OF_A_KIND, _BRAIN_QUESTIONS = 3, 4
#: A component is asked about only if one kind has at least this share of it.
_CLEAR = 0.6


class KnownSubject(NamedTuple):
    """A cleaning, with the share of each of `KINDS` (columns) in each component's variance."""

    result: Result
    shares: pd.DataFrame

    def questions(self, rng: np.random.Generator) -> list[int]:
        """Some components of each kind, shuffled, with the brain that follows the EOG best."""
        clear = self.shares[self.shares.max(axis=1) >= _CLEAR].idxmax(axis=1)
        artifacts = clear[clear != "brain"]
        chosen = artifacts.groupby(artifacts).head(_MOST_OF_A_KIND).index.tolist()
        brain = clear.index[clear == "brain"]
        rho = self.result.selection.table.loc[brain, ["veog", "heog"]].abs().max(axis=1)
        deceptive = rho.nlargest(_BRAIN_QUESTIONS // 2).index.tolist()
        chosen += [*deceptive, *(k for k in brain if k not in deceptive)][:_BRAIN_QUESTIONS]
        return [int(k) for k in rng.permutation(chosen)]


def known_subject(seed: int) -> KnownSubject:
    """Simulate a subject with eyes, muscles and mains hum, and clean it.

    The simulator draws each kind from a random stream of its own. So the subject can be simulated
    again with one kind fewer, and the difference is that kind alone. "brain" is what remains,
    which includes the electrodes' own noise.
    """
    subject = partial(simulate, duration=100, eyes="search", highpass=0.1, seed=seed)
    scene = subject(muscle=True, line=50)
    result = clean(scene.recording, gaze=False)
    stages = {
        "eye": scene.recording,
        "mains": scene.truth,
        "muscle": subject(muscle=True).truth,
        "brain": subject().truth,
    }
    dec = result.decomposition
    prepared = [
        rec.pick(list(dec.channels)).filter(HIGHPASS_HZ).data.values for rec in stages.values()
    ]
    parts = -np.diff(dec.unmixing.values @ np.array(prepared), axis=0, append=0)
    power = pd.DataFrame(parts.var(axis=2).T, columns=list(stages))[list(KINDS)]
    return KnownSubject(result, power.div(power.sum(axis=1), axis=0).rename_axis("component"))
