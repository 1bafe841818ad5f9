"""The parts of the training that need no recordings."""

import subprocess
import sys
from pathlib import Path

import numpy as np

from eogkit.cleaning.selecting.selection import CLASSES
from eogkit.simulation import simulate
from training import cache
from training.components import component_tables
from training.example import Example

ROOT = Path(__file__).parents[2]


def test_labels_follow_their_time_course_through_a_change_of_reference():
    scene = simulate(channels=19, eog="none", duration=60, sfreq=128, seed=570)
    truth, rng = scene.truth, np.random.default_rng(0)
    empty = np.empty((0, truth.n_samples))
    example = Example(truth.data.values, 128, truth.names, truth.kinds, empty, (), "", scene.blinks)
    example = example.with_sources([(scene.maps.values[:, 0], scene.courses.values[0])], "blink")
    hiss = 60 * rng.laplace(size=truth.n_samples)
    example = example.with_sources([(np.eye(19)[8], hiss)], "muscle")
    example = example.filtered(lambda values: values - values.mean(0) * (len(values) == 19))
    table = component_tables(example)["components"]
    labels = np.take(CLASSES, table["label"])
    assert labels[table["veog_size"].argmax()] == "blink"
    assert labels[table["rise"].argmax()] == "muscle"
    assert (labels == "brain").sum() >= len(labels) - 4


def test_the_cache_is_named_by_the_code_that_it_rests_on(tmp_path, monkeypatch):
    monkeypatch.setenv(cache.VARIABLE, str(tmp_path))
    source = tmp_path / "features.py"
    found = []
    for code, value in [("a", 1), ("a", 2), ("b", 3)]:
        source.write_text(code)
        found.append(cache.kept(cache.digest_of([source]), lambda value=value: value))
    assert found == [1, 1, 3]


def test_a_run_never_overwrites_weights():
    command = [sys.executable, "-m", "training", "eogkit/cleaning/classifiers"]
    ran = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert ran.returncode == 2 and "is not empty" in ran.stderr
