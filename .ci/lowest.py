"""Print pip constraints that hold each requirement in pyproject.toml to its lower bound."""

import re
import tomllib
from itertools import chain
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
requirements = chain(project["dependencies"], *project["optional-dependencies"].values())
bounds = filter(None, (re.match(r"([\w-]+)>=([\d.]+)", line) for line in requirements))
print("\n".join(sorted({f"{bound[1]}=={bound[2]}" for bound in bounds})))
