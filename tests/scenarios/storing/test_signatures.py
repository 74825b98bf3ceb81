from xml.etree import ElementTree

import highspy
import numpy as np
import pulp
import pytest
from matplotlib.figure import Figure
from PIL import Image

from contract_farming.scenarios import InputError
from contract_farming.scenarios.storing.folders import writing_file


def picture(path):
    Image.linear_gradient("L").save(path)


def drawing(path):
    Figure(figsize=(1, 1)).savefig(path)


def programme(path):
    problem = pulp.LpProblem()
    x = problem.add_variable("x", 0) if hasattr(problem, "add_variable") else pulp.LpVariable("x", 0)
    problem += 2 * x
    problem += x >= 3
    (problem.writeLP if path.suffix == ".lp" else problem.writeMPS)(str(path))


def pixels(path):
    with Image.open(path) as image:
        image.verify()
    with Image.open(path) as image:
        return np.asarray(image).tolist()


def optimum(path):
    solver = highspy.Highs()
    solver.silent()
    assert solver.readModel(str(path)) == highspy.HighsStatus.kOk
    solver.run()
    return solver.getObjectiveValue()


FORMATS = {
    "png": (picture, pixels),
    "gif": (picture, pixels),
    "svg": (drawing, lambda path: [node.tag for node in ElementTree.parse(path).iter()]),
    "pdf": (drawing, lambda path: path.read_bytes().rpartition(b"startxref")[2]),
    "lp": (programme, optimum),
    "mps": (programme, optimum),
}


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_file_of_ours_still_opens_and_is_replaced_only_while_it_is_unchanged(tmp_path, suffix):
    write, read = FORMATS[suffix]
    ours, theirs = tmp_path / f"ours.{suffix}", tmp_path / f"theirs.{suffix}"
    write(theirs)
    for _ in range(2):
        with writing_file(ours) as file:
            write(file)
    assert read(ours) == read(theirs)
    with pytest.raises(InputError, match="--overwrite"), writing_file(ours, overwrite=False):
        pytest.fail("The work began.")
    ours.write_bytes(b"edited" + ours.read_bytes())
    for path, message in ((theirs, "no record of writing it"), (ours, "was changed")):
        with pytest.raises(InputError, match=message), writing_file(path):
            pytest.fail("The work began.")
    assert sorted(tmp_path.iterdir()) == [ours, theirs]
