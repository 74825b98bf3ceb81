"""Reading and checking a roster of a million farmers, against pandas' parser, which checks nothing."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import peak_memory_gb, report, seconds

from contract_farming.scenarios.reading.reader import read_table
from contract_farming.scenarios.spec.tables import SPECS

FARMERS = 1_000_000


def compare(what: str, path: Path, delimiter: str, decimal: str) -> None:
    ours = seconds(lambda: read_table(path, SPECS["farmers"]))
    theirs = seconds(lambda: pd.read_csv(path, sep=delimiter, decimal=decimal, dtype={"farmer": str}))
    report(f"Read and check {FARMERS:,} farmers, {what}", f"{ours:.1f} s, {ours / theirs:.0f} × `pandas.read_csv`")


def main() -> None:
    rng = np.random.default_rng(0)
    roster = pd.DataFrame(
        {
            "farmer": [f"F{number:07}" for number in range(FARMERS)],
            "district": rng.choice(["Agra", "Pune", "Bankura"], FARMERS),
            "area_ha": rng.uniform(0.5, 9, FARMERS).round(2),
        }
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "farmers.csv"
        for what, delimiter, decimal in (("plain CSV", ",", "."), ("semicolons and decimal commas", ";", ",")):
            roster.to_csv(path, index=False, sep=delimiter, decimal=decimal)
            compare(what, path, delimiter, decimal)
    report("Peak memory while reading them", f"{peak_memory_gb():.2f} GB")


if __name__ == "__main__":
    main()
