import codecs
import csv

import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import settings as limits
from hypothesis import strategies as st

from contract_farming.scenarios.storing.csv_files import CsvStream, read_stream, write_csv


def stream(table, path):
    with CsvStream(path, list(table)) as file:
        for row in range(len(table)):
            file.write_table(pa.Table.from_pandas(table[row : row + 1], preserve_index=False))


@pytest.mark.parametrize("write", [write_csv, stream])
@pytest.mark.parametrize(("heading", "name"), [("name", "Ann"), ("name", "किसान"), ("名前", "Ann")])
def test_only_a_file_beyond_ascii_is_marked_as_utf_8_and_pandas_reads_either(tmp_path, write, heading, name):
    table = pd.DataFrame({heading: ["Bo", name], "area_ha": [1.5, -2.25]})
    write(table, path := tmp_path / "a.csv")
    assert path.read_bytes().startswith(codecs.BOM_UTF8) != (heading + name).isascii()
    pd.testing.assert_frame_equal(pd.read_csv(path), table)
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("write", [write_csv, stream])
def test_neither_a_heading_nor_a_cell_can_be_run_as_a_formula(tmp_path, write):
    write(pd.DataFrame({'=A1,"x"': ["@cmd", "-1", "a-b"], "change": [-1, 2, 3]}), tmp_path / "a.csv")
    rows = list(csv.reader((tmp_path / "a.csv").read_text().splitlines()))
    assert rows == [['\'=A1,"x"', "change"], ["'@cmd", "-1"], ["'-1", "2"], ["a-b", "3"]]


@limits(max_examples=40)
@given(texts=st.lists(st.text("='+-@\t\r\n\",a क")))
def test_a_reversible_stream_gives_back_any_text(tmp_path_factory, texts):
    table = pa.table({"text": pa.array(texts, pa.string()), "row": pa.array(range(len(texts)), pa.int64())})
    with CsvStream(path := tmp_path_factory.mktemp("csv") / "a.csv", table.column_names, reversible=True) as file:
        file.write_table(table)
    assert read_stream(path.read_bytes(), table.schema).equals(table)
