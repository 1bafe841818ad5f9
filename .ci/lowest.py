"""Print each dependency at the lowest version that pyproject.toml allows, for pip."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in project["dependencies"]:
    name, _, floor = requirement.partition(">=")
    assert floor, f"{requirement} has no lowest version"
    print(f"{name}=={floor}")
