"""Runs the examples in the manual."""

import re
import shlex
import shutil
from pathlib import Path

ROOT = Path(__file__).parents[2]


def follow(page, cli):
    """Do what a page says, in the current folder, and return each command's result.

    In `sh` blocks, the lines that start with `contract-farming` must exit with 0. `python` blocks share their names.
    A block whose first line is a comment with a file name, such as `# mine.toml`, is saved under that name.
    """
    shutil.copytree(ROOT / "examples", "examples", dirs_exist_ok=True)
    results, names = [], {"__name__": "manual"}
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.M | re.S):
        if file := re.match(r"# ([\w./-]+\.\w+)\n", block):
            Path(file[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(file[1]).write_text(block, "utf-8")
        elif language == "python":
            exec(compile(block, page, "exec"), names)
        elif language == "sh":
            for line in block.replace("\\\n", " ").splitlines():
                if line.startswith("contract-farming "):
                    results.append(cli(*shlex.split(line, comments=True)[1:]))
                    assert results[-1].code == 0, f"{page}: {line}\n{results[-1].err}"
    return results
