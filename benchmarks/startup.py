"""How long the commands take, against importing the libraries that they cannot do without."""

import os
import subprocess
import sys
import tempfile

from measure import report, seconds

BARE = ("-c", "import numpy, pandas, numba, highspy, pydantic")
COMMAND = ("-m", "contract_farming.cli")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        settings = os.environ | {"NUMBA_CACHE_DIR": f"{folder}/kernels", "PYTHONDONTWRITEBYTECODE": ""}

        def timed(*arguments: str, repeats: int = 5) -> float:
            command = [sys.executable, *arguments]
            return seconds(
                lambda: subprocess.run(command, cwd=folder, env=settings, check=True, capture_output=True), repeats
            )

        timed(*COMMAND, "check", "india-potato", repeats=1)
        bare, first, plan = timed(*BARE), timed(*COMMAND, "plan", repeats=1), timed(*COMMAND, "plan")
        design = timed(*COMMAND, "design", "india-small-farms", repeats=3)
        run, run_imports = timed(*COMMAND, "run"), timed("-c", "import mesa, numba, matplotlib.pyplot")
    for what, taken, against, target in (
        ("The command `plan`, against the bare imports", plan, bare, 2),
        ("The extra time of the first `plan`, against the bare imports", first - plan, bare, 8),
        ("`design india-small-farms`, against the command `plan`", design, plan, 2.5),
        ("A second `run`, against importing Mesa, Numba and pyplot", run, run_imports, 3),
    ):
        measured = f"{taken / against:.2f}× ({taken:.2f} s against {against:.2f} s)"
        report(what, measured, f"≤ {target}×", taken <= target * against)


if __name__ == "__main__":
    main()
