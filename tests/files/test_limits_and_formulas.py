import csv
import io
import zipfile

import pytest

from alns_crew import InputError
from alns_crew.files.documents import read_json
from alns_crew.files.tables import csv_text, read_rows, read_table
from tests.spreadsheets import save_xlsx

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
HEADER = '<row r="1"><c r="A1" t="str"><v>stop</v></c><c r="B1" t="str"><v>own</v></c></row>'


def book(folder, rows, shared="", prefix=""):
    """A workbook with this XML for its rows, and perhaps one shared text."""
    with zipfile.ZipFile(save_xlsx(folder, {"trips": [["x"]]})) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheet = f'<worksheet xmlns="{MAIN}"><sheetData>{rows}</sheetData></worksheet>'
    if prefix:
        sheet = sheet.replace("<", "<x:").replace("<x:/", "</x:").replace("xmlns", "xmlns:x")
    parts["xl/worksheets/sheet1.xml"] = sheet
    parts["xl/sharedStrings.xml"] = f'<sst xmlns="{MAIN}"><si><t>{shared}</t></si></sst>'
    with zipfile.ZipFile(folder / "x.xlsx", "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return folder / "x.xlsx"


@pytest.mark.parametrize("name", ["A\r=1+1\rB", "A\n=1+1", "A\r\nB", "\r=1", "\n=1"])
def test_a_name_with_a_line_break_stays_one_cell_of_text(tmp_path, name):
    text = csv_text([("stop", "n"), (name, 1)])
    _, (cell, _) = csv.reader(io.StringIO(text, newline=""))
    assert cell == (name if name[0] == "A" else f"'{name}")
    (tmp_path / "x").write_bytes(text.encode())
    [(_, cells)] = read_table(tmp_path / "x", ["stop"])
    assert cells["stop"].split() == name.split()


@pytest.mark.parametrize(
    ("cell", "count"), [(",x", 50_000), (",xy", 1_000_000), (',"' + "x\n" * 50 + '"', 10_000)]
)
def test_too_long_a_row_is_refused(tmp_path, cell, count):
    (tmp_path / "x").write_text("a,b\n1" + cell * count)
    with pytest.raises(InputError, match="limit of 50,000 cells or 1,000,000 characters"):
        read_rows(tmp_path / "x")


@pytest.mark.parametrize(
    ("item", "count", "what"),
    [("[],", 3_000_000, "lists and objects"), ('"",', 10_000_001, "texts"), ("1,", 30_000_001, "values")],
)
def test_json_with_too_many_values_is_refused_before_it_is_parsed(tmp_path, item, count, what):
    (tmp_path / "x").write_text("[?" + item * count)
    with pytest.raises(InputError, match=f"limit of .* {what}"):
        read_json(tmp_path / "x")


def test_half_a_surrogate_pair_is_refused_and_a_whole_one_is_read(tmp_path):
    (tmp_path / "x").write_text(r'["\ud83d\ude8c", "c:\\udo", "\\ud83d"]')
    assert read_json(tmp_path / "x") == ["\N{BUS}", r"c:\udo", r"\ud83d"]
    (tmp_path / "x").write_text(r'["\ud83d"]')
    with pytest.raises(InputError, match="half of a character"):
        read_json(tmp_path / "x")


@pytest.mark.parametrize("prefix", ["", "x"])
def test_cells_without_references_are_read_and_count_towards_the_limit(tmp_path, prefix):
    cell = "<c><v>1</v></c>"
    assert read_rows(book(tmp_path, f"<row>{cell * 2}</row>" * 2, prefix=prefix))[1] == (2, ["1", "1"])
    for below in (f"<row>{cell}</row>" * 2000, f'<row r="2001">{cell}</row>'):
        with pytest.raises(InputError, match="reaches to cell WQJ200"):
            read_rows(book(tmp_path, f"<row>{cell * 16_000}</row>{below}", prefix=prefix))


def test_a_shared_text_counts_in_each_cell_that_shows_it(tmp_path):
    row, text = '<row><c t="s"><v>0</v></c></row>', "x" * 32_000
    assert read_rows(book(tmp_path, row, text)) == [(1, [text])]
    with pytest.raises(InputError, match="limit of 100 MB of text"):
        read_rows(book(tmp_path, row * 4000, text))


@pytest.mark.parametrize("prefix", ["", "x"])
@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("><f>D2</f><v /></c>", "no saved value. Open the workbook"),
        (' t="n"><f>D2</f></c>', "no saved value"),
        (' t="str"><f>D2</f></c>', "no saved value"),
        ('><f t="shared" si="0"/><v></v></c>', "no saved value"),
        ("><f>D2</f><v>0</v></c>", "no saved value"),  # as XlsxWriter saves every formula
        (' t="e"><f>1/0</f><v>#DIV/0!</v></c>', "#DIV/0! is a spreadsheet's error"),
        (' t="e"><v>#SPILL!</v></c>', "#SPILL! is a spreadsheet's error"),
    ],
)
def test_a_formula_without_a_value_is_refused_only_in_a_column_that_is_read(tmp_path, cell, message, prefix):
    path = book(tmp_path, f'{HEADER}<row r="2"><c r="A2"><v>7</v></c><c r="B2"{cell}</row>', prefix=prefix)
    assert read_table(path, ["stop"]) == [(2, {"stop": "7"})]
    with pytest.raises(InputError, match=f"row 2, own: .*{message}"):
        read_table(path, ["stop", "own"])


def test_a_formula_counts_with_its_saved_value_even_if_that_is_zero_or_empty(tmp_path):
    cells = ("><f>3+4</f><v>7</v>", "><f>1-1</f><v>0</v>", ' t="str"><f>""</f><v></v>', "><v>1</v>")
    row = "".join(f"<c{cell}</c>" for cell in cells)
    assert read_rows(book(tmp_path, f"<row>{row}</row>")) == [(1, ["7", "0", "", "1"])]
