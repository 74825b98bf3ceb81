import csv

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from contract_farming.analysis.plans import sheet_rows as plan_sheet_rows
from contract_farming.analysis.plans import sheets as plan_sheets
from contract_farming.analysis.plans.sheets import Column, Sheet, write_csv, write_workbook

COLUMNS = {"name": Column("Name"), "tonnes": Column("Tonnes", "0.0", adds_up=True)}
FORMULAS = ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "\r=1"]
AWKWARD = ["007", "NA", "1e5", 'a "b", c', "two\nlines", " padded ", "<r>&</r>", "https://example.org", "{=1}", "राम"]


def named(names):
    return pd.DataFrame({"name": names, "tonnes": np.arange(len(names)) + 0.5})


def test_csv_keeps_text_and_disarms_formulas(tmp_path):
    write_csv(named(FORMULAS + AWKWARD), tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    with (tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as file:
        assert [row["name"] for row in csv.DictReader(file)] == [f"'{text}" for text in FORMULAS] + AWKWARD


def test_csv_leaves_negative_numbers_alone_and_unknown_ones_blank(tmp_path):
    write_csv(pd.DataFrame({"n": [1, 2, 3], "x": [-1.5, np.nan, np.inf]}), tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text() == "n,x\n1,-1.5\n2,\n3,\n"


def test_workbook_cells_hold_text_as_text_and_numbers_as_numbers(tmp_path):
    names = FORMULAS[:-1] + AWKWARD
    table = named(names).replace({"tonnes": {0.5: np.inf}})
    write_workbook(tmp_path / "t.xlsx", [Sheet("T", table)], COLUMNS, {"Plan": [("a", "=1+1"), ("b", "<r>&</r>")]})
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    texts, numbers = book["T"]["A"][1:], book["T"]["B"][1:]
    assert [(cell.value, cell.data_type, cell.number_format) for cell in texts] == [(name, "s", "@") for name in names]
    assert [cell.value for cell in numbers] == [None, *table["tonnes"][1:]] and numbers[1].number_format == "0.0"
    assert [(cell.value.strip(), cell.data_type) for cell in book["About"]["B"][1:]] == [
        ("=1+1", "s"),
        ("<r>&</r>", "s"),
    ]


@settings(max_examples=15)
@given(st.lists(st.text(st.characters(codec="utf-8", exclude_characters="\ufffe\uffff"), min_size=1), min_size=1))
@example(["_x0041_", "bell\x07", "a\rb", "_x005F_x0041_"])
def test_any_text_comes_back_from_a_workbook_through_another_reader(tmp_path_factory, names):
    path = tmp_path_factory.mktemp("book") / "t.xlsx"
    write_workbook(path, [Sheet("T", named(names))], COLUMNS, {})
    assert [row[0] for row in CalamineWorkbook.from_path(path).get_sheet_by_name("T").to_python()[1:]] == names


@pytest.mark.parametrize(("rows", "lengths"), [(0, [0]), (1, [1]), (4, [4]), (5, [4, 1]), (9, [4, 4, 1])])
def test_a_table_too_long_for_a_sheet_goes_on_in_the_next(tmp_path, monkeypatch, rows, lengths):
    monkeypatch.setattr(plan_sheets, "SHEET_ROWS", 5)
    monkeypatch.setattr(plan_sheet_rows, "_ROWS_AT_ONCE", 3)
    table = named([f"F{number}" for number in range(rows)]).astype({"name": str})
    write_workbook(tmp_path / "t.xlsx", [Sheet("T", table)], COLUMNS, {})
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    pages = [list(page.values)[1:] for page in book.worksheets[:-1]]
    assert book.sheetnames[:-1] == ["T", "T 2", "T 3"][: len(lengths)] and list(map(len, pages)) == lengths
    assert [row for page in pages for row in page] == list(table.itertuples(index=False))
