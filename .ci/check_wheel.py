"""Fails if the wheel given lacks any file that git tracks in the package's folders, hidden ones aside."""

import subprocess
import sys
import tomllib
from pathlib import Path
from zipfile import ZipFile

ROOT = Path(__file__).parents[1]

folders = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]["package-dir"].values()
tracked = subprocess.check_output(["git", "ls-files", *folders], cwd=ROOT, text=True).splitlines()
with ZipFile(sys.argv[1]) as wheel:
    missing = sorted({f"contract_farming/{file}" for file in tracked if "/." not in file} - set(wheel.namelist()))
if missing:
    raise SystemExit("The wheel lacks these files. See package-data in pyproject.toml.\n" + "\n".join(missing))
print("The wheel holds every file.")
