import re
import runpy

import pytest

from contract_farming.scenarios.spec import limits
from support.docs import ROOT, follow

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    ("page", "made"),
    [
        ("scenarios", "dry.toml"),
        ("contract-terms", "scheme/manifest.json"),
        ("outputs", "small/manifest.json"),
        pytest.param("seasons", "runs/closure-001/seasons.csv", marks=pytest.mark.slow),
    ],
)
def test_examples_in_the_manual_run(page, made, cli, tmp_path):
    follow(f"docs/{page}.md", cli)
    assert (tmp_path / made).is_file()


def test_example_of_a_farmer_s_own_rule_runs(cli, capsys):
    follow("docs/model.md", cli)
    assert "Maharashtra" in capsys.readouterr().out


def test_the_readmes_example_runs(cli, capsys):
    follow("README.md", cli)
    assert "total_cost" in capsys.readouterr().out


def test_reference_tables_are_those_that_the_code_declares():
    for path, text in runpy.run_path(str(ROOT / "docs" / "render_reference.py"))["rendered"]().items():
        assert path.read_text("utf-8") == text, "run `make reference`"


def test_stated_limits_are_those_enforced():
    stated = re.findall(
        r"\d[\d,]*", (ROOT / "docs/scenarios.md").read_text("utf-8").split("## Limits")[1].split("<!--")[0]
    )
    enforced = {name: value for name, value in vars(limits).items() if name.startswith("MAX_")}
    assert [name for name, value in enforced.items() if f"{value:,}" not in stated] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_functions_exist(page):
    text = page.read_text("utf-8")
    links = [link for link in re.findall(r"\]\(([^)#]+)", text) if "://" not in link]
    assert [link for link in links if not (page.parent / link).exists()] == []
    for name, file in re.findall(r"`(\w+)` in `([\w/]+\.py)`", text):
        assert re.search(rf"^(def|class) {name}\b", (ROOT / file).read_text("utf-8"), re.M), (name, file)
