"""Prints pip constraints that hold every dependency in pyproject.toml at the oldest version that it allows."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
extras = [needs for name, needs in project["optional-dependencies"].items() if name not in ("test", "dev")]
for requirement in sum(extras, project["dependencies"]):
    if not (found := re.match(r"([\w.-]+)(?:\[.*\])?>=([\w.]+)", requirement)):
        raise SystemExit(f"pyproject.toml: {requirement} needs a floor, as in name>=1.2.")
    print(f"{found[1]}=={found[2]}")
