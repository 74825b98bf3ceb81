import io
import math
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from contract_farming.scenarios import InputError
from contract_farming.scenarios.reading import formats
from contract_farming.scenarios.reading.options import MAX_BYTES, MAX_ROWS
from contract_farming.scenarios.reading.reader import ReadOptions, fold, read_table
from contract_farming.scenarios.spec.columns import Column, TableSpec

SPEC = TableSpec(
    "farmers",
    "",
    (
        Column("farmer", "", "text"),
        Column("district", "", "text"),
        Column("area_ha", "", unit="ha", positive=True, usual=(0.01, 1000), aliases={"area_acres": 0.40468564224}),
        Column("well_m3", "", required=False),
        Column("keep", "", "flag", required=False),
    ),
    key=("farmer",),
)
HEADER = "farmer,district,area_ha\n"
CLEAN = "farmer,district,area_ha,well_m3,keep\n007,Agra,1.43,125000.5,yes\nNA,São Tomé,2,,no\n"
ROWS = [["007", "Agra", 1.43, 125000.5, True], ["NA", "São Tomé", 2.0, -1, False]]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
quick = settings(max_examples=60, derandomize=True, deadline=None, database=None)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("reader") / "roster.csv"

    def read(content, spec=SPEC, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, spec, ReadOptions(**options))

    return read


def rows_of(table):
    assert table.problems == []
    return table.frame.fillna(-1).to_numpy().tolist()


def workbook(edit=lambda book: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    edit(book)
    book.save(content := io.BytesIO())
    return content.getvalue()


CELLS = [["Farmer", "District", "Area (ha)", "well_m3", "keep"], ROWS[0], ["NA", "São Tomé", 2, None, False]]
AS_SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "windows lines": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac lines": CLEAN.replace("\n", "\r"),
    "decimal commas": SEMICOLONS,
    "declared delimiter": "sep=;\n" + SEMICOLONS,
    "thousands points": SEMICOLONS.replace("125000,5", "125.000,5"),
    "thousands spaces": SEMICOLONS.replace("125000,5", "125\u202f000,5"),
    "thousands commas": CLEAN.replace("125000.5", '"125,000.5"'),
    "lakhs": CLEAN.replace("125000.5", '"1,25,000.50"'),
    "swiss": CLEAN.replace("125000.5", "125'000.5"),
    "devanagari digits": CLEAN.replace("1.43", "१.४३"),
    "title": "Roster of each farmer, by district\nPrinted 3/4/2024,,,,\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,,\n"),
    "extra columns": "".join(f"x,{line},,y\n" for line in CLEAN.splitlines()),
    "case and spacing": CLEAN.replace("farmer,district,area_ha", " FARMER , District,Area  (Ha)").replace(",A", ", A"),
    "joined files": CLEAN.replace("NA,", CLEAN.splitlines()[0] + "\nNA,"),
    "html": "<html><table>" + "".join("<tr><td>" + line.replace(",", "</td><td>") for line in CLEAN.splitlines()),
    "html after a plain title": "Roster, by district<div>\n<table>"
    + "".join(f"<tr><td>{line.replace(',', '</td><td>')}</td></tr>" for line in CLEAN.splitlines()),
    "commas in headings between semicolons": "".join(f"{line};a, b, c\n" for line in SEMICOLONS.splitlines()),
    "aligned, with a gap": "farmer district    area_ha  well_m3 keep\n007    Agra           1.43 125000.5 yes\n"
    'NA     "São Tomé"        2          no\n',
    "excel 2003 xml": '<?xml version="1.0"?><Workbook><Worksheet><Table><Row><Cell><Data>'
    + CLEAN.replace(",,", '</Data></Cell><Cell ss:Index="5"><Data>')
    .replace(",", "</Data></Cell><Cell><Data>")
    .replace("\n", "</Data></Cell></Row><Row><Cell><Data>"),
    "xlsx": workbook(Notes=[["read me"]], Roster=[["Title"], [], *CELLS]),
    "xlsx, 7 shown as 007": workbook(
        lambda book: setattr(book["A"]["A2"], "number_format", "000"), A=[CELLS[0], [7, *ROWS[0][1:]], CELLS[2]]
    ),
    "parquet": pd.DataFrame(CELLS[1:], columns=CELLS[0]).to_parquet(),
}


@pytest.mark.parametrize("how", AS_SAVED)
def test_a_file_as_people_save_it_reads_like_the_clean_one(read, how):
    assert rows_of(read(AS_SAVED[how])) == ROWS


def test_frames_and_lists_of_rows_read_like_files():
    frame = pd.DataFrame(CELLS[1:], columns=CELLS[0])
    for source in (frame, frame.set_index("Farmer"), frame.convert_dtypes(), frame.to_dict("records")):
        assert rows_of(read_table(source, SPEC)) == ROWS


def test_an_html_cell_that_spans_rows_stands_in_each(read):
    rows = ["<th>farmer<th>district<th>area_ha", "<td>F1<td rowspan=2>Agra<td>1", "<td>F2<td>2", "<td>F3<td>Pune<td>3"]
    table = read("<table><tr>" + "<tr>".join(rows) + "</table>")
    assert [row[:3] for row in rows_of(table)] == [["F1", "Agra", 1], ["F2", "Agra", 2], ["F3", "Pune", 3]]


def test_names_in_any_script_are_kept(read):
    names = ["आगरा", "বাঁকুড়া", "Київ", "北京", "القاهرة"]
    assert read(HEADER + "".join(f"{name},{name},1\n" for name in names)).frame["district"].tolist() == names


def test_an_unknown_code_page_is_shown_each_way_and_settled_by_the_option(read):
    content = (HEADER + "F1,Київ,1\n").encode("cp1251")
    with pytest.raises(InputError, match=r"row 2, column 'district'.*'Київ' in cp1251.*tables\.farmers\.encoding"):
        read(content)
    assert read(content, encoding="cp1251").frame["district"][0] == "Київ"


def test_a_code_page_does_not_matter_in_ignored_columns(read):
    table = read("farmer,district,area_ha,note\nF1,Agra,1,Київ\n".encode("cp1251"))
    assert (table.problems, table.warnings) == ([], [])


def test_a_guessed_code_page_is_not_silent(read):
    assert "'São Tomé'. Confirm with tables.farmers.encoding" in read(AS_SAVED["windows-1252"]).warnings[0]


@pytest.mark.parametrize("content", ["farmer;district;area_ha\nF1;Agra;1.250\n", HEADER + 'F1,Agra,"1,250"\n'])
def test_a_number_that_reads_two_ways_names_the_option_that_settles_it(read, content):
    assert "ambiguous" in read(content).problems[0]
    assert "tables.farmers.decimal" in read(content).problems[0]
    assert {read(content, decimal=mark).frame["area_ha"][0] for mark in ".,"} == {1.25, 1250}


@pytest.mark.parametrize(("area", "well"), [("1,5", 1250), ("1.5", 1.25)])
def test_one_column_shows_the_decimal_mark_of_another(read, area, well):
    assert rows_of(read(f"farmer;district;area_ha;well_m3\nF1;Agra;{area};1.250\n"))[0][2:4] == [1.5, well]


def test_a_stray_decimal_comma_does_not_turn_its_neighbours_into_thousands(read):
    assert "'1.250' is ambiguous" in read(HEADER + 'F1,Agra,1.250\nF2,Agra,"1,5"\n').problems[0]


def test_a_plausible_thousands_comma_is_taken_and_mentioned(read):
    table = read('farmer,district,area_ha,well_m3\nF1,Agra,2,"12,000"\n')
    assert rows_of(table)[0][3] == 12_000
    assert "'12,000' was read as 12000" in table.warnings[0]


def test_hectares_and_acres_may_stand_together_only_if_they_agree(read):
    assert rows_of(read("farmer,district,area_acres,area_ha\nF1,Agra,5,2.02\n"))[0][2] == 2.02
    assert "they differ" in read("farmer,district,area_acres,area_ha\nF1,Agra,5,5\n").problems[0]


def test_acres_are_converted_by_the_column_name(read):
    assert read("farmer,district,Area (acres)\nF1,Agra,640\n").frame["area_ha"][0] == pytest.approx(258.9988)


def test_every_problem_is_reported_by_row_and_column_and_no_row_is_dropped(read):
    table = read("Title\n" + HEADER + "F1,Agra,\n\nf1,,2 plots\nF3,Agra,-1\nF4,Agra,1,5\nF5,Agra,inf\nF6,Agra,1_0\n")
    expected = [
        "row 3, column 'area_ha': the number is missing",
        "row 5, column 'farmer': farmer 'f1' is a duplicate of row 3",
        "row 5, column 'district': is empty",
        "row 5, column 'area_ha': '2 plots' is not a number",
        "row 6, column 'area_ha': is -1, but must be more than 0",
        "row 7: has 4 cells, but the header has 3",
        "row 8, column 'area_ha': 'inf' is not a number",
        "row 9, column 'area_ha': '1_0' is not a number",
    ]
    assert len(table.frame) == 6
    assert len(table.problems) == len(expected)
    assert all(any(f"roster.csv, {text}" in problem for problem in table.problems) for text in expected)


def test_a_problem_in_every_row_is_counted_not_listed(read):
    problems = read(HEADER + "".join(f"F{i},Agra,x\n" for i in range(500))).problems
    assert len(problems) == 21
    assert "480 more" in problems[-1]


def test_a_wrong_unit_and_a_misspelt_optional_column_draw_warnings(read):
    warnings = read("farmer,district,area_ha,wel_m3,phone\nF1,Agra,14300,5,123\n").warnings
    assert len(warnings) == 2
    assert "Did you mean 'well_m3'?" in warnings[0]
    assert "14300 ha is outside the usual" in warnings[1]


@pytest.mark.parametrize("cell", ["#DIV/0!", "#N/A", "=A1*2"])
def test_a_failed_or_unsaved_formula_is_not_taken_for_a_blank(read, cell):
    problems = read(workbook(A=[CELLS[0], ["F1", "Agra", 1, cell, True]])).problems
    assert f"row 2, column 'well_m3': '{cell}' is not a number" in problems[0]


def rewritten(content, *changes):
    """A workbook with patterns replaced in its XML, as other programs would have written it."""
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(result := io.BytesIO(), "w") as new:
        for part in old.namelist():
            xml = old.read(part).decode()
            for where, pattern, replacement in changes:
                xml = re.sub(pattern, replacement, xml) if where in part else xml
            new.writestr(part, xml)
    return result.getvalue()


PREFIXED = [("sheet1", r"<(/?)(?=\w)", r"<\1x:"), ("sheet1", "xmlns=", "xmlns:x=")]
ZERO_STORED = ("sheet1", r"<v ?/>|<v></v>", "<v>0</v>")


@pytest.mark.parametrize(
    ("cell", "changes"),
    [
        ("=C2*30", [ZERO_STORED]),
        ("=C2*30", [ZERO_STORED, *PREFIXED]),
        ("=C2*30", [("sheet1", "<f>", '<f t="shared" ref="D2:D3" si="0">')]),
        ("#N/A", PREFIXED),
        ("#N/A", [("sheet1", r'<c (r="\w+") ([^>]*)>', r"<c \2 \1>")]),
    ],
)
def test_a_formula_without_a_result_is_refused_whichever_program_wrote_it(read, cell, changes):
    problems = read(rewritten(workbook(A=[CELLS[0], ["F1", "Agra", 1, cell, True]]), *changes)).problems
    assert f"row 2, column 'well_m3': '{cell}' is not a number. It is a formula" in problems[0]


def test_a_formula_that_was_calculated_may_come_to_zero(read):
    calculated = ("workbook.xml", ' fullCalcOnLoad="1"', "")
    content = rewritten(workbook(A=[CELLS[0], ["F1", "Agra", 1, "=C2*0", True]]), ZERO_STORED, calculated)
    assert rows_of(read(content))[0][3] == 0


@pytest.mark.parametrize("mark", ",;\t|")
def test_a_delimited_file_is_not_split_on_the_spaces_in_its_headings(read, mark):
    with pytest.raises(InputError, match="'District Name'"):
        read("Farmer Name,District Name,Plot size (ha),GPS\nA B,Hills,10,22.6 77.4 0 5\n".replace(",", mark))


def test_of_several_fitting_sheets_the_one_named_is_read(read):
    assert len(read(workbook(Old=CELLS[:2], Farmers=CELLS)).frame) == 2
    with pytest.raises(InputError, match=r"Old, New.*tables\.farmers\.sheet"):
        read(workbook(Old=CELLS[:2], New=CELLS))
    assert len(read(workbook(Old=CELLS[:2], New=CELLS), sheet="old").frame) == 1


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("", {}, "is empty"),
        ("farmer,district,area\nF1,Agra,1\n", {}, "no column 'area_ha' .or area_acres.. If 'area' is meant"),
        (HEADER + '"F1,Agra,1\nF2,Agra,2\n"F3,Agra,3\n', {}, "row 2: a quotation mark"),
        (HEADER + 'F1,Agra,1\n"F2,Agra,2\n', {}, "row 3: a quotation mark"),
        (bytes(range(256)), {}, "not text"),
        (AS_SAVED["xlsx"][:900], {}, "cannot be opened as a workbook"),
        (b"\xd0\xcf\x11\xe0" + bytes(900), {}, "cannot be opened as a workbook"),
        (b"PAR1 nothing PAR1", {}, "damaged Parquet"),
        (workbook(lambda book: book["A"].cell(1_000_000, 16_000, 1), A=CELLS), {}, "as far as column WQJ"),
        (AS_SAVED["xlsx"], {"sheet": "Rooster"}, "Did you mean 'Roster'"),
        (AS_SAVED["windows-1252"], {"encoding": "utf-8"}, "is not utf-8"),
        (CLEAN, {"encoding": "hex"}, "not understood"),
        (CLEAN, {"decimal": "comma"}, "not understood"),
        (CLEAN, {"delimiter": 3}, "not understood"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_file_with_no_table_in_it_is_refused_with_the_cause(read, content, options, cause):
    with pytest.raises(InputError, match=cause):
        read(content, **options)


def test_files_past_the_limits_are_refused_before_they_are_parsed(read, tmp_path, monkeypatch):
    monkeypatch.delattr(formats, "_split")
    with pytest.raises(InputError, match=f"limit is {MAX_ROWS:,}"):
        read(HEADER + "1\n" * (MAX_ROWS + 1))
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match=f"limit is {MAX_BYTES:,}"):
        read_table(tmp_path / "huge.csv", SPEC)


def test_a_workbook_that_unpacks_past_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr("contract_farming.scenarios.reading.workbooks.MAX_UNPACKED_BYTES", 10**5)
    with zipfile.ZipFile(content := io.BytesIO(AS_SAVED["xlsx"]), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(10**5))
    with pytest.raises(InputError, match="bytes unpacked"):
        read(content.getvalue())


def test_names_match_whatever_their_case_spacing_or_unicode_form():
    assert fold(" SA\u0303O\u00a0 Tome\u0301\u200b") == fold("São Tomé")
    assert fold("Agra") != fold("Agra 2")


_TEXT = st.text(st.characters(exclude_categories=["Cs", "Cc"]) | st.sampled_from('\n",;'), min_size=1).map(str.strip)


@quick
@given(st.lists(st.tuples(_TEXT.filter(bool), st.floats(1e-9, 1e9)), min_size=1, max_size=5))
def test_a_written_table_comes_back_exactly(read, rows):
    frame = pd.DataFrame(rows, columns=["district", "area_ha"]).rename_axis("farmer")
    assert [tuple(row[1:3]) for row in rows_of(read(frame.to_csv()))] == rows


@quick
@given(st.integers(1, 10**11), st.sampled_from([(",", "."), (".", ","), (" ", ","), ("'", ".")]))
def test_grouped_digits_read_as_the_number_that_was_formatted(read, cents, marks):
    text = f"{cents / 100:,.2f}".translate(str.maketrans(",.", "".join(marks)))
    assert read(f"farmer\tdistrict\tarea_ha\nF1\tAgra\t{text}\n").frame["area_ha"][0] == cents / 100


@quick
@given(st.sampled_from(sorted(AS_SAVED)), st.integers(0, 10**4), st.binary(max_size=4))
def test_a_damaged_file_gives_problems_or_valid_numbers_and_never_a_crash(read, how, position, noise):
    content = AS_SAVED[how].encode() if isinstance(AS_SAVED[how], str) else AS_SAVED[how]
    position %= len(content)
    try:
        table = read(content[:position] + noise + content[position + 1 :])
    except InputError as error:
        assert "roster.csv" in str(error)
    else:
        area = table.frame["area_ha"]
        assert table.problems or np.all((area > 0) & (area < math.inf))
