"""Print the lowest version of each library that users may have, as pins for pip."""

import tomllib
from pathlib import Path

with (Path(__file__).parents[1] / "pyproject.toml").open("rb") as file:
    project = tomllib.load(file)["project"]

for requirement in (
    project["dependencies"] + project["optional-dependencies"]["cluster"]
):
    name, lowest = requirement.split(">=")
    print(f"{name.partition('[')[0]}=={lowest}")
