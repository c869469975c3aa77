import datetime
import zipfile

import openpyxl
import pytest
import xlsxwriter

from relbc.errors import DataError, OptionError, RelbcWarning
from relbc.reading import limits

TABLE = [("source", "target"), (1, 2), (2, 3)]


@pytest.fixture
def workbook(tmp_path):
    def workbook(corner=(0, 0), **sheets):
        with xlsxwriter.Workbook(
            tmp_path / "g.xlsx", {"default_date_format": "yyyy-mm-dd"}
        ) as book:
            for title, rows in sheets.items():
                sheet = book.add_worksheet(title)
                for number, row in enumerate(rows, corner[0]):
                    sheet.write_row(number, corner[1], row)
        return tmp_path / "g.xlsx"

    return workbook


@pytest.mark.parametrize("corner", [(0, 0), (3, 2)])
@pytest.mark.parametrize(
    "rows",
    [TABLE, TABLE[1:], [("Title",), (), ("p", "q"), (1, " 2 "), (), ("2", 3.0, None, "remark")]],
)
def test_a_table_is_found_anywhere_on_its_sheet(read, workbook, rows, corner):
    assert read(workbook(corner, edges=rows)).edges == [(1, 2), (2, 3)]


def test_cells_keep_their_text(read, workbook):
    rows = [("from", "to", "km"), ("007", 7, 0.1), ("a\x1bb", datetime.date(2024, 1, 2), "2")]
    edges = [("007", "7", 0.1), ("a\x1bb", "2024-01-02", 2)]
    assert read(workbook(edges=rows), weight="km").edges == edges


def test_choosing_a_sheet(read, workbook):
    path = workbook(blank=[], nodes=[("id", "label"), (1, "a")], edges=TABLE)
    assert "sheet 'edges'" in read(path).notes
    path = workbook(old=TABLE[:2], new=TABLE)
    with pytest.raises(OptionError, match="sheet: 'old', 'new'"):
        read(path)
    assert read(path, sheet="OLD").edges == [(1, 2)]
    assert len(read(path, sheet=2).edges) == 2
    with pytest.raises(DataError, match="sheets are 'old', 'new'"):
        read(path, sheet="newer")


def test_a_cell_with_an_error_is_no_id(read, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "g.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, TABLE[0])
        sheet.write_formula(1, 0, "=NA()", None, "#N/A")
        sheet.write(1, 1, 2)
    with pytest.raises(DataError, match=r"row 2: .*#N/A"):
        read(tmp_path / "g.xlsx")


def test_a_formula_without_a_saved_value_is_no_blank(read, tmp_path):
    book = openpyxl.Workbook()
    for row in [*TABLE, (None, None, "=1+1")]:
        book.active.append(row)
    book.active["A4"].number_format = "0.0"
    book.save(tmp_path / "g.xlsx")
    assert read(tmp_path / "g.xlsx").edges == [(1, 2), (2, 3)]
    book.active.append(("=B3", "=A2"))
    book.save(tmp_path / "g.xlsx")
    with pytest.raises(DataError, match="row 5: a formula has no saved value"):
        read(tmp_path / "g.xlsx")


def test_damaged_and_swollen_workbooks_are_refused(
    read, read_file, workbook, monkeypatch, tmp_path
):
    path = workbook(edges=TABLE)
    with pytest.raises(DataError, match="cut short"):
        read_file(path.read_bytes()[:-200], "cut.xlsx")
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "entity.xlsx", "w") as new:
        for name in old.namelist():
            doctype = b'<!DOCTYPE w [<!ENTITY a "b">]><worksheet'
            new.writestr(name, old.read(name).replace(b"<worksheet", doctype))
    with pytest.raises(DataError, match="damaged"):
        read(tmp_path / "entity.xlsx")
    monkeypatch.setattr(limits, "most_unpacked", lambda size: size)
    with pytest.raises(DataError, match="limit"):
        read(path)


@pytest.mark.filterwarnings("error::relbc.RelbcWarning")
@pytest.mark.parametrize("width", [None, 2.5])
def test_a_sheet_called_edges_under_a_band_of_titles(read, workbook, width):
    pairs = [("Ash", "Elm"), ("Elm", "Oak")]
    sheets = {
        "Vertices": [(None, "Visual Properties", "Labels"), ("Vertex", "Color", "Label"), ("Ash",)],
        "Edges": [
            (None, None, "Visual Properties", None, "Labels"),
            ("Vertex 1", "Vertex 2", "Color", "Width", "Label"),
            *((*pair, None, width) for pair in pairs),
        ],
        "Group Edges": [(None, None, "Graph Metrics"), ("Group 1", "Group 2", "Edges")],
        "Moves": [("From", "To", "Count"), ("G1", "G2", 4)],
    }
    assert read(workbook(**sheets)).edges == pairs
    assert read(workbook(**sheets), source="From", target="To").edges == [("G1", "G2")]
    assert read(workbook(Places=[(1, "a"), (2, "b")], Links=TABLE[1:])).edges == TABLE[1:]
    with pytest.raises(OptionError, match="sheet: 'Edges', 'Links'"):
        read(workbook(Edges=TABLE, Links=TABLE))


def test_a_row_of_totals_is_pointed_out(read, workbook):
    rows = [("road", "from", "to"), ("A1", 1, 2), ("A2", 2, 3), ("Total", 3, 5)]
    with pytest.warns(RelbcWarning, match="last row .* starts with 'Total'"):
        read(workbook(edges=rows))
