"""Recognises what version 0.1.0 wrote. Only its runs had a manifest, so the rest is known by names and first lines."""

import re
from pathlib import Path

from .kinds import MANIFEST
from .manifests import read_manifest

_HEAD_BYTES = 1 << 20
_PICTURE, _REPORT = r"Matplotlib version", r"Content-Security-Policy.*<title>{}.*<p class=\"lead\">"
_OUTCOMES, _CELLS = "status,farmers_selected,supply_t,expected_cost,", r"^[^\n]*measure,published,computed,low,high,"
_EXPERIMENT = {"experiment.json": r'^{\s*"package_version": "0.1.0",\s*"replications"', "cells.log": ""}
_RESULTS = {"results.csv": r"^policy,[^\n]*replication,status,total_cost,", "report.html": _REPORT.format("")}
_SAVED_SCENARIO = r'^name = .*\npath = "inputs/regions\.'
_LIST = "farmer,district,area_ha,menu,menu_offered,expected_t,"

_FOLDERS: dict[str, tuple[dict[str, str], dict[str, str]]] = {
    "plan": (
        {"plan.json": r'^{\s*"scenario":.*"farmers_selected"', "summary.html": _REPORT.format("Contract plan: ")},
        {
            "scenario.toml": _SAVED_SCENARIO,
            "contracts.csv": f"^{_LIST}",
            "reserves.csv": f"^rank,{_LIST}",
            "menus.csv": "^menu,contract,quantity_t_ha,price_per_t",
            "contracts.xlsx": "^PK",
        },
    ),
    "design": (
        {"report.html": _REPORT.format("Menu design for ")},
        {
            "menus.csv": r"^[^\n]*quantity_t(_ha)?,price",
            "types.csv": r"^menu,[^\n]*type,alpha,served,",
            "trace.csv": "^slope,price_level,feasible,",
            "menus.png": _PICTURE,
            "trace.png": _PICTURE,
        },
    ),
    "table-7": ({"table_7.csv": "^number,district,farmers_available,paper_feasible,"}, {"figure_1.png": _PICTURE}),
    "frontier": ({"frontier.csv": f"^coverage_required,{_OUTCOMES}"}, {"frontier.png": _PICTURE}),
    "explain": (
        {"reasons.csv": "^farmer,district,area_ha,selected,expected_t,payment_per_t,"},
        {"logit.csv": "^term,coefficient,standard_error,p_value"},
    ),
    "compare": ({"methods.csv": f"^method,{_OUTCOMES}"}, {}),
    "reproduce": (
        {"report.html": _REPORT.format("The paper, reproduced")},
        {
            "table_[0-9].csv": _CELLS,
            "table_1[234].csv": _CELLS,
            "logit.csv": _CELLS,
            "table_7_menus.csv": "^district,constraints_broken,",
            "summary.csv": "^table,method,measure,cells,",
            "insights.csv": "^insight,claim,insight_verdict,",
            "figure_1.csv": "^type,quantity_t,profit",
            "figure_1.png": _PICTURE,
        },
    ),
    "sweep": (
        _EXPERIMENT,
        _RESULTS
        | {f"{name}.csv": "^policy," for name in ("summary", "differences", "contract_shares")}
        | {f"figures/{name}.png": _PICTURE for name in ("differences", "lines", "heat-maps", "contracts")}
        | {"figures/lines-[0-9].png": _PICTURE},
    ),
    "sensitivity": (_EXPERIMENT, _RESULTS | {"indices.csv": "^measure,key,", "figures/indices.png": _PICTURE}),
}
"""For each kind: the files that must all be there, and the others. Each has a pattern to be found near its start."""

_FITS = (
    (
        {"rain.csv": r"^district,years,rain_mean_mm,rain_sd_mm,first_year,last_year\s"},
        {
            "rain_history.csv": r"^district,year,rain_mm\s",
            "rain_correlation.csv": r"^district,other_district,correlation\s",
        },
    ),
    (
        {"prices.csv": r"^region,years,spot_price,spot_sd,first_year,last_year,spot_cv\s"},
        {
            "price_history.csv": r"^region,year,spot_price\s",
            "price_correlation.csv": r"^region,other_region,correlation\s",
        },
    ),
    ({"yields.csv": r"^region,alpha_mean,alpha_sd,observations,deficit_slope\s"}, {}),
)
_SINGLE_FILES = (
    r'^<!doctype html>.*<title>Replay of .*<script id="data" type="application/json">',
    r"^\\\* farmer_selection \*\\",
    r"^\*SENSE:Minimize\s+NAME +farmer_selection",
    r'<graphml .*<key id="currency" for="graph".*<key id="scenario" for="graph"',
)
_CHARTS = "map|summary|supply|cost|incomes|contracts|coverage|rain"
_RUN_DRAWINGS = rf"summary\.png|replay\.(html|gif)|figures/({_CHARTS})\.(png|svg|pdf)"


def earlier_results(folder: Path) -> dict[str, set[str]]:
    """The kind that best fits the folder, with its files. An unfinished sweep fits a sensitivity analysis as well."""
    found = {kind: _recognised(folder, *marks) for kind, marks in _FOLDERS.items()}
    if "scenario.toml" in found["plan"]:
        found["plan"].update(re.findall(r'path = "(inputs/\w+\.\w+)"', _head(folder / "scenario.toml")))
    most = max(map(len, found.values()))
    return {kind: files for kind, files in found.items() if len(files) == most > 0}


def earlier_fits(folder: Path) -> set[str]:
    return {name for marks in _FITS for name in _recognised(folder, *marks)}


def is_earlier_file(path: Path) -> bool:
    """Whether it is a replay page, an export, or a picture in the folder of the run that it shows."""
    head = _head(path)
    if any(re.search(mark, head, re.DOTALL | re.IGNORECASE) for mark in _SINGLE_FILES):
        return True
    for folder in path.absolute().parents[:2]:
        manifest = read_manifest(folder / MANIFEST)
        if manifest and manifest.details.get("format_version") == 1:
            is_drawn = "Matplotlib" in head or head.startswith("GIF89a\x00\x05")  # 1,280 pixels wide
            return is_drawn and bool(re.fullmatch(_RUN_DRAWINGS, path.absolute().relative_to(folder).as_posix()))
    return False


def _recognised(folder: Path, witnesses: dict[str, str], others: dict[str, str]) -> set[str]:
    def matching(marks: dict[str, str]) -> set[str]:
        files = ((path, mark) for pattern, mark in marks.items() for path in folder.glob(pattern) if path.is_file())
        return {path.relative_to(folder).as_posix() for path, mark in files if re.search(mark, _head(path), re.DOTALL)}

    return {*witnesses, *matching(others)} if matching(witnesses) == witnesses.keys() else set()


def _head(path: Path) -> str:
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES).decode("utf-8-sig", "replace")
