import math
import re
import runpy

import pytest

from contract_farming.scenarios import InputError
from contract_farming.scenarios.spec import limits
from support.docs import ROOT, follow
from support.worlds import small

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


def stated_limits():
    """The table of limits, by what each limits."""
    section = (ROOT / "docs/scenarios.md").read_text("utf-8").split("## Limits")[1].split("<!--")[0]
    return {
        what: int(most.replace(",", ""))
        for whats, figures in re.findall(r"^\| (.+) \| ([\d,; ]+) \|$", section, re.M)
        for what, most in zip(whats.split("; "), figures.split("; "), strict=True)
    }


def test_each_limit_is_stated_beside_what_it_limits():
    names = {
        "farmers": "FARMERS",
        "farmers × `manufacturer.samples`": "SUPPLY_CELLS",
        "farmers × plants, and samples × plants": "FREIGHT_CELLS",
        "kinds of farm: those that differ in more than area and coordinates": "KINDS",
        "kinds × types × contracts": "PROSPECTS",
        "farmers × seasons, for `simulate` without `out=`": "ROWS_IN_MEMORY",
        "contracts on a menu": "CONTRACTS",
        "size classes": "SIZE_CLASSES",
        "scenarios in a chain of `extends`": "EXTENDS",
        "bytes in a scenario file": "SCENARIO_BYTES",
    }
    stated = {f"MAX_{names.get(what, what.upper())}": most for what, most in stated_limits().items()}
    assert stated == {name: value for name, value in vars(limits).items() if name.startswith("MAX_")}


@pytest.mark.parametrize(
    ("what", "keys"),
    [
        ("farmers", lambda count: {"population.farmers": count}),
        ("seasons", lambda count: {"seasons": count}),
        ("samples", lambda count: {"manufacturer.samples": count}),
        ("contracts on a menu", lambda count: {"menu.options": count}),
        ("types", lambda count: {"types.offsets": [number / count for number in range(count)]}),
        (
            "farmers × `manufacturer.samples`",
            lambda count: {"population.farmers": 1000, "manufacturer.samples": math.ceil(count / 1000)},
        ),
        (
            "size classes",
            lambda count: {
                "tables.size_classes": [{"size_class": f"S{n}", "area_ha": 1 + n / 99} for n in range(count)]
            },
        ),
    ],
)
def test_input_is_taken_up_to_its_stated_limit_and_no_further(what, keys):
    most = stated_limits()[what]
    small(keys(most))
    with pytest.raises(InputError, match=f"{most}|{most:,}"):
        small(keys(most + 1))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_functions_exist(page):
    text = page.read_text("utf-8")
    links = [link for link in re.findall(r"\]\(([^)#]+)", text) if "://" not in link]
    assert [link for link in links if not (page.parent / link).exists()] == []
    for name, file in re.findall(r"`(\w+)` in `([\w/]+\.py)`", text):
        assert re.search(rf"^(def|class) {name}\b", (ROOT / file).read_text("utf-8"), re.M), (name, file)
