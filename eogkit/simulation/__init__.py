"""Recordings with known truth, to test a cleaning on.

>>> scene = simulate(eyes="search", seed=1)
>>> scene.error(scene.truth)
0.0
"""

from .planting import plant
from .scene import Scene
from .study import cohort
from .synthesis import simulate

__all__ = ["Scene", "cohort", "plant", "simulate"]
