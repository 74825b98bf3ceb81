import json
from pathlib import Path

import pytest
from PIL import Image

from contract_farming.simulator import ContractFarmingModel, simulate
from support.docs import follow
from support.replays import data_in
from support.worlds import village


@pytest.fixture
def folder(cli):
    return simulate(village(), "a").folder


def test_replay_rebuilds_the_page_that_run_wrote_without_simulating(cli, folder, monkeypatch):
    assert "replay.html" in cli("run", folder, "--out", "b").out
    page = Path("b/replay.html").read_bytes()
    Path("b/replay.html").unlink()
    monkeypatch.delattr(ContractFarmingModel, "__init__")
    assert cli("replay", "b").code == 0
    assert Path("b/replay.html").read_bytes() == page


def test_compared_runs_of_one_scenario_go_by_their_folders_names(cli, folder):
    simulate(village({"emergency.price": 600}), "b")
    assert cli("replay", "a", "--against", "b", "--out", "new/both.html", "--json").json == {
        "files": [str(Path("new/both.html"))]
    }
    data = data_in(Path("new/both.html"))
    assert [run["label"] for run in data["runs"]] == ["a", "b"]
    assert data["comparison"]["differences"] == ["emergency.price 500 → 600"]


def newer(folder):
    manifest = json.loads((folder / "manifest.json").read_text())
    (folder / "manifest.json").write_text(json.dumps(manifest | {"format_version": 99}))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda folder: (folder / "farmer_seasons.parquet").write_bytes(b"PAR1"), "farmer_seasons.parquet: is damaged"),
        (lambda folder: (folder / "shipments.parquet").unlink(), "shipments.parquet: is missing"),
        (lambda folder: (folder / "manifest.json").unlink(), "incomplete"),
        (newer, "by a newer contract-farming"),
    ],
)
def test_a_spoilt_run_is_refused_and_its_old_page_kept(cli, folder, spoil, message):
    Path("a/replay.html").write_text("old")
    spoil(folder)
    refusal = cli("replay", "a")
    assert (refusal.code, message in refusal.err) == (2, True)
    assert Path("a/replay.html").read_text() == "old"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--against", "missing"], "no such run folder"),
        (["--out", "a/seasons.csv", "--overwrite"], "ends in .html"),
        (["--out", "mine.html", "--overwrite"], "no record of writing it"),
        (["--gif", "--seasons", "2-9"], "no season 9"),
        (["--gif", "--seasons", "3-1"], "a rising range"),
        (["--seasons", "1"], "applies to --gif"),
    ],
)
def test_a_bad_option_is_refused_before_anything_is_written(cli, folder, arguments, message):
    Path("mine.html").write_text("mine")
    before = {file: file.read_bytes() for file in Path().rglob("*.*")}
    refusal = cli("replay", "a", *arguments)
    assert (refusal.code, message in refusal.err) == (2, True)
    assert {file: file.read_bytes() for file in Path().rglob("*.*")} == before


@pytest.mark.slow
def test_the_manuals_examples_make_pages_figures_and_a_gif(cli):
    follow("docs/replay.md", cli)
    assert len(data_in(Path("both.html"))["runs"]) == 2
    for name in ("summary", "map", "supply", "cost", "incomes", "contracts", "coverage", "rain"):
        assert b"<svg" in Path(f"runs/base/figures/{name}.svg").read_bytes()
    assert Path("cost.pdf").read_bytes().startswith(b"%PDF")
    with Image.open("runs/base/replay.gif") as gif:
        assert (gif.size, gif.n_frames) == ((1280, 720), 8)
