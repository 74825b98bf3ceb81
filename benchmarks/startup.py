"""How long a second ``contract-farming run`` takes, against importing its three heaviest libraries."""

import subprocess
import sys
import tempfile

from measure import report, seconds


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:

        def python(*arguments: str) -> None:
            subprocess.run([sys.executable, *arguments], cwd=folder, check=True, capture_output=True)

        python("-m", "contract_farming.cli", "run")
        imports = seconds(lambda: python("-c", "import mesa, numba, matplotlib.pyplot"), 5)
        run = seconds(lambda: python("-m", "contract_farming.cli", "run"), 5)
    measured = f"{run / imports:.2f}× ({run:.2f} s against {imports:.2f} s)"
    report("A second `run`, against importing Mesa, Numba and pyplot", measured, "≤ 3×", run <= 3 * imports)


if __name__ == "__main__":
    main()
