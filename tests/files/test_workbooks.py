import zipfile
from datetime import date, datetime

import pytest
from openpyxl import Workbook

from alns_crew import InputError
from alns_crew.files.tables import read_rows, read_table
from tests.spreadsheets import save_xlsx


@pytest.mark.parametrize("epoch", [datetime(1899, 12, 30), datetime(1904, 1, 1)])
def test_cells_come_as_text(tmp_path, epoch):
    cells = [
        (365 / 1440, "h:mm AM/PM", "06:05"),
        (365.5 / 1440, "h:mm:ss", "06:05:30"),
        (1510 / 1440, "h:mm", "25:10"),
        (1510 / 1440, "[h]:mm", "25:10"),
        (1, "h:mm", "24:00"),
        (1 - 3e-15, "h:mm", "24:00"),
        (date(2026, 12, 21), "yyyy-mm-dd", "2026-12-21"),
        (7, "0.00", "7"),
        (0.1 + 0.2, "General", "0.3"),
        ("#N/A", "General", "#N/A"),
        ("=1+1", "General", "#UNSAVED!"),
        ("'=x", "General", "=x"),
        (" <script> ", "General", "<script>"),
    ]
    book = Workbook()
    book.epoch = epoch
    for line, (value, form, _) in enumerate(cells, 3):
        book.active.cell(line, 2, value).number_format = form
    book.save(tmp_path / "x.xlsx")
    assert read_rows(tmp_path / "x.xlsx") == [(line, [text]) for line, (*_, text) in enumerate(cells, 3)]


def test_the_first_visible_sheet_is_read_and_a_merged_cell_counts_in_each_row(tmp_path):
    book = Workbook()
    sheet = book.create_sheet("Monday")
    book.active.sheet_state, book.active = "hidden", 1
    for row in (["Title"], ["Bus", "Stop"], [7, "Quay"], [None, "Mill"]):
        sheet.append(row)
    sheet.merge_cells("A3:A4")
    book.save(tmp_path / "x.xlsx")
    assert read_table(tmp_path / "x.xlsx", ["bus"]) == [(3, {"bus": "7"}), (4, {"bus": "7"})]
    with pytest.raises(InputError, match=r"x\.xlsx, sheet Monday, row 2: the column 'end' is missing"):
        read_table(tmp_path / "x.xlsx", ["bus", "end"])


def test_a_stray_cell_far_away_is_refused_but_not_its_format(tmp_path):
    book = Workbook()
    book.active["A1"], book.active["XFD1048576"].number_format = "x", "h:mm"
    book.save(tmp_path / "x.xlsx")
    assert read_rows(tmp_path / "x.xlsx") == [(1, ["x"])]
    book.active["XFD1048576"] = 1
    book.save(tmp_path / "x.xlsx")
    with pytest.raises(InputError, match="reaches to cell XFD1048576"):
        read_rows(tmp_path / "x.xlsx")


def test_a_workbook_that_unpacks_too_far_is_refused(tmp_path):
    path = save_xlsx(tmp_path, {"trips": [["x"]]})
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", bytes(61 * 2**20))
    with pytest.raises(InputError, match=r"unpacked, .* limit of 60 MB"):
        read_rows(path)


def test_a_damaged_workbook_is_read_or_refused_without_a_crash(tmp_path):
    path = save_xlsx(tmp_path, {"trips": [["a", "6:05"]]})
    data, refused = path.read_bytes(), 0
    for at in range(4, len(data), 61):
        for damaged in (data[:at], data[:at] + bytes([data[at] ^ 255]) + data[at + 1 :]):
            path.write_bytes(damaged)
            try:
                assert read_rows(path) == [(1, ["a", "06:05"])]
            except InputError:
                refused += 1
    assert refused > len(data) // 61
