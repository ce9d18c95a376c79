import csv
import datetime
import gzip
import io
import re
import sys
import warnings
import zipfile

import pytest
import xlsxwriter
import xlwt

import ierw_bench as ib

LINKS = [["Source", "Target", "Weight"], ["SEPT2", "007", 1.5], ["007", 7, 2], [7, "SEPT2", 0.125]]
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the allowance")
pytestmark = pytest.mark.filterwarnings("ignore::ierw_bench.IerwWarning")


def xlsx(path, edit=None, **sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "d-mmm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
        if edit:
            edit(sheet)
    return path


def ods(path, rows):
    """`rows` may be the XML itself, for what no library writes."""

    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    if not isinstance(rows, str):
        rows = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        table = f'<table:table table:name="links">{rows}</table:table>'
        archive.writestr("content.xml", f"<office:spreadsheet>{table}</office:spreadsheet>")
    return path


def xls(path, rows, edit=None):
    book = xlwt.Workbook()
    sheet = book.add_sheet("links")
    for at, row in enumerate(rows):
        for column, value in enumerate(row):
            sheet.write(at, column, value)
    if edit:
        edit(sheet)
    book.save(path)
    return path


def read(path, **options):
    with warnings.catch_warnings(record=True, action="always") as notices:
        graph = ib.read_graph(path, **options)
    return graph, " ".join(str(notice.message) for notice in notices)


def content(graph):
    return graph.nodes, graph.edges.tolist(), graph.strengths.tolist()


@pytest.mark.parametrize("suffix", ["xlsx", "xlsm", "xls", "ods"])
def test_each_kind_of_workbook_gives_the_same_graph(tmp_path, suffix):
    path = tmp_path / f"links.{suffix}"
    {"xls": xls, "ods": ods}.get(suffix, lambda path, rows: xlsx(path, links=rows))(path, LINKS)
    assert content(ib.read_graph(path)) == (("SEPT2", "007", "7"), [[0, 1], [0, 2], [1, 2]], [1.5, 0.125, 2])


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        ([[1, 2], [2, 3], [3, 10]], {}),
        ([["Survey"], [], *LINKS, [], LINKS[0], [" x ", "#y", 3]], {}),
        ([["# a remark"], ["#node1", "node2", "combined_score"], ["a", "b", 900], ["b", "c", 400]], {}),
        ([["", "a", "b", "c"], ["a", 0, 2, ""], ["b", 2, 0, 0.5], ["c", "NA", 0.5, 0]], {}),
        ([["", "a", "b", "c"], ["a", False, True, True], ["b", True], ["c", True]], {}),
        ([["", "Ball", "Fair"], ["Ann", 1, 0], ["Bob", 1, 1]], {"format": "incidence"}),
        ([["Name", "Friend1", "Friend2"], ["Ann", "Bob", "Eve"], ["Bob", "Eve"]], {"format": "wide"}),
        ([["n", "a", "b"], [9, "x", "y"], [8, "y", "z"]], {"columns": ["a", 3], "weight_column": "n"}),
    ],
)
def test_a_sheet_is_read_as_its_csv_is_wherever_the_table_starts(tmp_path, rows, options):
    with (tmp_path / "same.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    moved = [["Table S1"], [], *(["", "", *row] for row in rows)] if rows[0] != [1, 2] else rows
    path = xlsx(tmp_path / "book.xlsx", plain=rows, moved=[[], *(["", *row] for row in moved)])
    expected = content(ib.read_graph(tmp_path / "same.csv", **options))
    assert content(ib.read_graph(path, sheet="plain", **options)) == expected
    if options.get("format") != "wide" and rows[0] != ["# a remark"]:
        assert content(ib.read_graph(path, sheet="moved", **options)) == expected


def test_a_sheet_is_chosen_only_when_no_other_holds_data(tmp_path):
    path = xlsx(tmp_path / "a.xlsx", lambda sheet: sheet.hide(), blank=[[" "]], links=LINKS, old=[[1, 2]])
    graph, notice = read(path)
    assert (graph.n_edges, "not the hidden 'old'" in notice) == (3, True)
    assert ib.read_graph(path, sheet="old").n_edges == ib.read_graph(path, sheet=3).n_edges == 1
    with pytest.raises(ib.InputError, match="sheet 'blank': the sheet is empty"):
        ib.read_graph(path, sheet="blank")

    path = xlsx(tmp_path / "b.xlsx", **{"2": LINKS, "Other": [[1, 2]]})
    with pytest.raises(ib.InputError, match=r"set sheet to one of '2' \(1\), 'Other' \(2\)"):
        ib.read_graph(path)
    assert [ib.read_graph(path, sheet=sheet).n_edges for sheet in ("2", 2, "other")] == [3, 1, 1]
    for wrong in (0, "links"):
        with pytest.raises(ib.InputError, match=r"no such sheet.*'Other'"):
            ib.read_graph(path, sheet=wrong)


def test_the_published_workbook(test_data):
    path = test_data / "faults" / "workbook.xlsx"
    graph = ib.read_graph(path, sheet="Links")
    assert (graph.n_nodes, graph.n_edges) == (8, 13)
    assert ib.score(ib.read_truth(path, graph, sheet="People"), [0] * 4 + [1] * 4).ari == 1


def test_names_that_excel_changed_are_pointed_out(tmp_path):
    day = datetime.date(2024, 9, 2)
    rows = [["from", "to", "date"], ["TIMELESS", "TP53", day], [day, "TP53", day], ["TP53", 2.31e19, day]]
    graph, notice = read(xlsx(tmp_path / "a.xlsx", links=rows))
    assert "2024-09-02" in graph.nodes
    assert "cell A3 holds '2024-09-02', a date" in notice
    assert "cell B4 holds '23100000000000000000', a number of over 15 digits" in notice


def test_a_fault_is_placed_by_its_row(tmp_path):
    path = xlsx(tmp_path / "a.xlsx", links=[[], LINKS[0], ["a\nb", "c", 1], [], ["c", "d", -1]])
    with pytest.raises(ib.InputError, match="row 5"):
        ib.read_graph(path)


def test_numbers_keep_their_value_beside_text_with_decimal_commas(tmp_path):
    path = xlsx(tmp_path / "a.xlsx", links=[LINKS[0], ["a", "b", "1,5"], ["b", "c", 1.234]])
    with pytest.raises(ib.InputError, match="decimal mark"):
        ib.read_graph(path)
    assert ib.read_graph(path, decimal=",").weights.tolist() == [1.5, 1.234]


def test_text_pasted_into_one_column_is_split_on_request(tmp_path):
    path = xlsx(tmp_path / "a.xlsx", links=[["a;b"], ["b;c"]])
    with pytest.raises(ib.InputError, match="set delimiter"):
        ib.read_graph(path)
    assert ib.read_graph(path, delimiter=";").nodes == ("a", "b", "c")


MATRIX = [["", "a", "b", "c"], ["a", 0, 1, 1], ["b", 1, 0, 1], ["c", 1, 1, 0]]


@pytest.mark.parametrize(
    ("rows", "cell", "stored", "complaint"),
    [
        (LINKS, "C2", "#DIV/0!", "#DIV/0!' is not a number"),
        (LINKS, "A3", "#N/A", "#N/A in place of a node's name"),
        (LINKS, "C2", 0, "open the workbook in a spreadsheet"),
        (LINKS, "B2", "", "open the workbook in a spreadsheet"),
        (MATRIX, "C2", "#REF!", "#REF!' is not a number"),
        (MATRIX, "C2", 0, "open the workbook in a spreadsheet"),
    ],
)
def test_errors_and_uncalculated_formulas_are_not_empty_cells(tmp_path, rows, cell, stored, complaint):
    path = xlsx(tmp_path / "a.xlsx", lambda sheet: sheet.write_formula(cell, "=X9", None, stored), links=rows)
    with pytest.raises(ib.InputError, match=complaint):
        ib.read_graph(path)


def test_a_formula_counts_by_its_stored_value(tmp_path):
    path = xlsx(tmp_path / "a.xlsx", lambda sheet: sheet.write_formula("C2", "=2*4", None, 8), links=LINKS)
    assert ib.read_graph(path).weights[0] == 8


def test_errors_in_the_other_kinds_of_workbook(tmp_path):
    names = '<table:table-cell office:value-type="float" office:value="1"/>'
    error = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
    for cell, complaint in (
        (f"<table:table-cell {error}><text:p>#N/A</text:p></table:table-cell>", "#N/A in place"),
        ('<table:table-cell table:formula="of:=1+1"/>', "open the workbook"),
    ):
        with pytest.raises(ib.InputError, match=complaint):
            ib.read_graph(ods(tmp_path / "a.ods", f"<table:table-row>{names}{cell}</table:table-row>"))
    path = xls(tmp_path / "a.xls", MATRIX[:3], lambda sheet: sheet.row(3).set_cell_error(1, "#DIV/0!"))
    assert "errors such as #N/A as empty cells" in read(path, format="incidence")[1]


def test_a_merged_name_holds_for_each_of_its_rows(tmp_path):
    def merge(sheet):
        sheet.merge_range("A1:B2", "Partners")
        sheet.merge_range("A4:A5", "TP53")

    graph, notice = read(
        xlsx(tmp_path / "a.xlsx", merge, links=[[], [], ["from", "to"], ["", "a"], ["", "b"]])
    )
    assert content(graph) == (("TP53", "a", "b"), [[0, 1], [0, 2]], [1, 1])
    assert "1 merged cell, from cell A4" in notice


def test_merged_cells_of_an_ods_file_are_filled(tmp_path):
    def cell(text, more=""):
        return (
            f'<table:table-cell office:value-type="string" {more}><text:p>{text}</text:p></table:table-cell>'
        )

    margin = '<table:table-cell table:number-columns-repeated="2"/>'
    rows = [
        cell("hub", 'table:number-rows-spanned="2"') + cell("a"),
        "<table:covered-table-cell/>" + cell("b"),
    ]
    above = f'<table:table-row table:number-rows-repeated="3">{margin}</table:table-row>'
    path = ods(
        tmp_path / "a.ods",
        above + "".join(f"<table:table-row>{margin}{row}</table:table-row>" for row in rows),
    )
    graph, notice = read(path)
    assert content(graph) == (("hub", "a", "b"), [[0, 1], [0, 2]], [1, 1]) and "from cell C4" in notice


def test_an_uncalculated_formula_is_found_behind_an_xml_prefix(tmp_path):
    path = xlsx(tmp_path / "a.xlsx", lambda sheet: sheet.write_formula("C2", "=1+1"), links=MATRIX)
    with zipfile.ZipFile(path) as plain, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as prefixed:
        for name in plain.namelist():
            text = plain.read(name).decode()
            if name.endswith("sheet1.xml"):
                text = re.sub(r"<(/?)(?=\w)", r"<\1x:", text).replace("xmlns=", "xmlns:x=")
            prefixed.writestr(name, text)
    with pytest.raises(ib.InputError, match="open the workbook in a spreadsheet"):
        ib.read_graph(tmp_path / "b.xlsx")


def test_notes_beside_the_table_and_on_another_sheet_do_not_block_it(tmp_path):
    def remark(sheet):
        sheet.write("E3", "check this")
        sheet.write("E9", "and this")

    path = xlsx(tmp_path / "a.xlsx", remark, about=[["These are the links of our study."]], links=LINKS)
    graph, notice = read(path)
    assert graph.weights.tolist() == [1.5, 0.125, 2] and "'links'" in notice and "row 3" in notice


def test_a_text_that_may_be_in_thousands_is_not_read_like_the_numbers_beside_it(tmp_path):
    path = xlsx(tmp_path / "a.xlsx", links=[LINKS[0], ["a", "b", "1,250"], ["b", "c", 2.25]])
    with pytest.raises(ib.InputError, match="row 2: 1,250 could be a decimal or in thousands"):
        ib.read_graph(path)
    assert [ib.read_graph(path, decimal=mark).weights.tolist() for mark in ".,"] == [
        [1250, 2.25],
        [1.25, 2.25],
    ]


def test_the_content_decides_what_a_file_is(tmp_path, monkeypatch):
    data, path = xlsx(tmp_path / "a.xlsx", links=LINKS).read_bytes(), tmp_path / "export.xls"
    for saved in (data, gzip.compress(data), b"a\tb\nb\tc\nc\ta\n"):
        path.write_bytes(saved)
        assert ib.read_graph(path).n_edges == 3
    with pytest.raises(ib.InputError, match="not a workbook"):
        ib.read_graph(path, sheet=1)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    assert ib.read_graph("-").n_edges == 3

    compound = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600)
    for saved, complaint in (
        (b"<html><body><table><tr><td>a</td><td>b</td></tr></table>", "table in HTML"),
        (data[: len(data) // 2], "cut short"),
        (compound, "damaged"),
        (compound + "EncryptedPackage".encode("utf-16-le"), "encrypted"),
    ):
        path.write_bytes(saved)
        with pytest.raises(ib.InputError, match=complaint):
            ib.read_graph(path)


def test_a_zip_bomb_is_refused(tmp_path):
    path = xlsx(tmp_path / "a.xlsx", links=LINKS)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", bytes(20 * 2**20))
    with pytest.raises(ib.InputError, match="expands to more than"):
        ib.read_graph(path)


@linux_only
def test_a_stray_cell_far_away_is_refused(tmp_path):
    path = xlsx(tmp_path / "a.xlsx", lambda sheet: sheet.write("XFD1048576", 1), links=LINKS, stray=LINKS)
    with pytest.raises(ib.InputError, match="stray cells"):
        ib.read_graph(path, sheet="stray")
    assert ib.read_graph(path, sheet="links").n_edges == 3


@linux_only
@pytest.mark.parametrize(("rows", "columns"), [(10**6, 16_000), (2000, 1000), (10**12, 10**12)])
def test_huge_repeats_are_refused(tmp_path, rows, columns):
    cell = f'<table:table-cell table:number-columns-repeated="{columns}" office:value="1"/>'
    path = ods(
        tmp_path / "a.ods", f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-row>'
    )
    with pytest.raises(ib.InputError, match=r"more cells than fit|repeats its cells"):
        ib.read_graph(path)


def test_a_truth_comes_from_a_sheet(tmp_path):
    people = [["People"], [], ["Id", "team"], [1, 10], [2, 10], [3, 20], [4, 20], [5]]
    path = xlsx(
        tmp_path / "a.xlsx",
        lambda sheet: sheet.write_formula("B8", "=NA()", None, "#N/A"),
        links=[[1, 2], [2, 3], [3, 4], [4, 5]],
        people=people,
    )
    with pytest.warns(ib.IerwWarning, match="cell B8 holds '#N/A'.*1 node without a label"):
        truth = ib.read_truth(path, ib.read_graph(path, sheet=1), sheet=2)
    scores = ib.score(truth, [0, 0, 1, 1, 1])
    assert (scores.ari, scores.nodes) == (1, 4)
