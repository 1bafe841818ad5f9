"""Scoring tasks with several methods in a pool, and keeping the peers' figures between runs."""

import json
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from zlib import crc32

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits
from tqdm import tqdm

import eogkit as ek
from corpus.recordings import recording
from eogkit.cleaning.fitting.unmixed import unmix
from eogkit.cleaning.removing.constants import DEFAULTS, Constants
from eogkit.cleaning.removing.remove import subtraction_of
from eogkit.recording import access

from ..release import COMMITS, released
from . import peers
from .real import score_recording, score_varied, varied_copy
from .scenes import HardScene
from .verdicts import said

NONE, MNE, ICLABEL, FULL, OURS = "No cleaning", "MNE ICA", "ICLabel", "full", "eogkit"
WITH_HEART = 'eogkit, also="heart"'
#: Their figures do not change with our code.
PEERS = (NONE, MNE, ICLABEL, *COMMITS)
#: The default with one stage switched off.
ABLATIONS = {
    "no reweighted regression": {"iterations": 0},
    "no electrode noise in the prior": {"electrode_iterations": 0},
    "no cap on the noise floor": {"floor_growth": np.inf},
    "no shrinkage of drift": {"gaze_growth": 1e6},
    "gate always open": {"gate_threshold": 0},
    "fixed threshold of the gate": {"blinks_over_threshold": 1e-9},
    "no slow part at rest": {"slow_hz": 1e-3, "slow_horizontal_hz": 1e-3},
    "horizontal like vertical": {"slow_horizontal_hz": DEFAULTS.slow_hz},
    "no spike potential": {"spike_over_chance": np.inf},
}
_fits = {}


def fitted(method, rec):
    """A function that cleans `rec`, or a changed copy of it on the same components."""
    if method == NONE:
        return lambda one: one
    if method in (MNE, ICLABEL):
        return (peers.mne_ica if method == MNE else peers.iclabel)(rec)
    if method in COMMITS:
        return partial(released, version=method)
    dec, sel = _own_fit(rec)
    if method not in ABLATIONS:
        sel = sel.revise(also="heart") if method == WITH_HEART else sel
        return partial(ek.remove, dec=dec, sel=sel, mode="full" if method == FULL else "targeted")

    def clean(one):
        constants = Constants(**ABLATIONS[method])
        taken = subtraction_of(unmix(dec, one), sel, "targeted", False, constants)
        return access.derive(one, None, samples=taken.applied_to(one))

    return clean


def _own_fit(rec):
    """All of eogkit's ways of removal share the fit of a recording."""
    key = rec.names, crc32(rec.data.values.tobytes())
    if key not in _fits:
        dec = ek.decompose(rec)
        _fits[key] = dec, ek.select(dec, rec)
    return _fits[key]


def _score(task, method, **options):
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore", ek.EogkitWarning)

        def clean(rec):
            if method in (MNE, ICLABEL):
                rec = peers.without_glitches(rec)
            return fitted(method, rec)(rec)

        if isinstance(task, HardScene):
            unplaced = method == ICLABEL and task.name == "no names"
            return {} if unplaced else {"score": float(task.score(clean))}
        if isinstance(task, tuple):
            if method == ICLABEL and task[1] == "no names":
                return {}
            rec = varied_copy(*task)
            scores = score_varied(task[0], rec, clean, averaged=method == ICLABEL)
        else:
            rec = recording(task)
            if method == ICLABEL and not peers.has_positions(rec):
                return {}
            if method in (MNE, ICLABEL):
                rec = peers.without_glitches(rec)
            # A peer's figures are kept for every section, so it gets all measures.
            options = {"markers": method == OURS} | ({} if method in PEERS else options)
            options["averaged"] = method == ICLABEL
            scores = score_recording(task, rec, fitted(method, rec), **options)
        if method == OURS:
            dec, sel = _own_fit(rec)
            scores |= said(ek.Result(original=rec, decomposition=dec, selection=sel))
        return scores


def run(tasks, methods, jobs, cache, **options):
    """A row for each task and method. A task is a recording's name, that with a variation, or a
    scene. `cache` is a file of JSON lines with the peers' figures."""
    lines = cache.read_text().splitlines() if cache.exists() else []
    known = dict(map(json.loads, lines))
    wanted = {f"{task} by {method}": (task, method) for task in tasks for method in methods}
    due = [key for key in wanted if key not in known]
    with ProcessPoolExecutor(jobs) as pool, cache.open("a", buffering=1) as kept:
        # One worker takes all methods of a task, which then share a fit.
        size = len({wanted[key][1] for key in due})
        columns = zip(*map(wanted.get, due), strict=True)
        scored = pool.map(partial(_score, **options), *columns, chunksize=size) if due else []
        for key, scores in zip(due, tqdm(scored, total=len(due), disable=None), strict=True):
            known[key] = scores
            if wanted[key][1] in PEERS:
                print(json.dumps([key, scores]), file=kept)
    return pd.DataFrame(
        [{"task": task, "method": method} | known[key] for key, (task, method) in wanted.items()]
    )
