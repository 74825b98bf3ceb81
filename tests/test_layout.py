import ast

import pytest

from support.docs import ROOT

LAYERS = ["cli", "analysis", "simulator", "agents", "solvers", "scenarios"]


def imports_of(folder):
    for path in (ROOT / folder).glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                yield path.name, node.level, (node.module or node.names[0].name).partition(".")[0]
            elif isinstance(node, ast.Import):
                yield from ((path.name, 0, alias.name.partition(".")[0]) for alias in node.names)


@pytest.mark.parametrize("folder", LAYERS)
def test_imports_run_down_the_layers_only(folder):
    below = LAYERS[LAYERS.index(folder) + 1 :]
    assert [(file, name) for file, level, name in imports_of(folder) if level == 2 and name not in below] == []
    assert [file for file, _, name in imports_of(folder) if name == "contract_farming"] == []


def test_solvers_know_nothing_of_mesa_or_the_screen():
    assert not {name for _, _, name in imports_of("solvers")} & {"mesa", "matplotlib", "rich", "typer"}
