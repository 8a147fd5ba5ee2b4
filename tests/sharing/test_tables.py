import csv
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import NetlagError
from engine.sharing import tables
from engine.sharing.tables import file_stem, to_csv, to_csv_archive, to_excel, to_latex

FORMULAS = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", " =1", "{=1+1}", "a;=1+1", "mailto:someone"]


def rows_of(content, delimiter=","):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""), delimiter=delimiter))


def test_csv_keeps_numbers_exactly_and_text_readable():
    table = pd.DataFrame({"node": ["Zürich", 'a,"b"', "-3"], "value": [-1 / 3, np.nan, 1e-300], "n": [1, -2, 3]})
    content = to_csv(table)
    assert content.startswith(b"\xef\xbb\xbf")
    pd.testing.assert_frame_equal(pd.read_csv(io.BytesIO(content)), table, check_exact=True)


@pytest.mark.parametrize("dtype", ["str", "object", "category"])
def test_no_csv_cell_starts_a_formula(dtype):
    content = to_csv(pd.DataFrame({"=name": pd.Series(FORMULAS, dtype=dtype), "n": 1}))
    for delimiter in ",;":
        assert not [cell for row in rows_of(content, delimiter) for cell in row if cell.strip()[:1] in tuple("=+-@")]
    assert [row[0].replace("'", "") for row in rows_of(content)] == ["=name", *FORMULAS]


@given(st.lists(st.text('=+-@;,\t\r\n "a', max_size=6), min_size=1, max_size=5))
def test_no_text_at_all_starts_a_formula(texts):
    rows = rows_of(to_csv(pd.DataFrame({"text": texts, "n": 1})))[1:]
    assert [row[0].replace("'", "") for row in rows] == texts
    assert not any(row[0].strip()[:1] in tuple("=+-@") for row in rows)


def test_excel_holds_text_as_text_and_numbers_as_numbers():
    values = [-1.5, np.nan, np.inf, *range(len(FORMULAS) - 3)]
    table = pd.DataFrame({"=name": FORMULAS, "value": values, "when": pd.Period("2020Q1"), "on": True})
    content = to_excel({"Sheet": table})
    sheet = openpyxl.load_workbook(io.BytesIO(content)).active
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in sheet["A"]] == [
        (text, "s", None) for text in ["=name", *FORMULAS]
    ]
    assert [cell.value for cell in sheet["B"]][:5] == ["value", -1.5, None, "inf", 0]
    assert (sheet["C2"].value, sheet["D2"].value) == ("2020Q1", "yes")
    assert b"<f" not in zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")


def test_excel_finds_a_name_for_every_sheet_and_room_for_every_row(monkeypatch):
    monkeypatch.setattr(tables, "EXCEL_ROWS", 2)
    one = pd.DataFrame({"n": [1]})
    names = ["a/b: [c]?", "x" * 40, "X" * 41, "History", "'"]
    book = openpyxl.load_workbook(
        io.BytesIO(to_excel({"Long": pd.DataFrame({"n": range(5)})} | dict.fromkeys(names, one)))
    )
    assert book.sheetnames == ["Long", "Long-2", "Long-3", "a b c", "x" * 31, "X" * 29 + "-2", "History-2", "Table"]
    assert [cell.value for sheet in book.worksheets[:3] for cell in sheet["A"][1:]] == [0, 1, 2, 3, 4]
    with pytest.raises(NetlagError, match="as CSV"):
        to_excel({"Wide": pd.DataFrame(np.zeros((1, 16_385)))})


def test_an_archive_has_a_file_for_each_table():
    content = to_csv_archive({"../Map": pd.DataFrame({"a": [1]}), "map": pd.DataFrame({"b": [2]})})
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        assert {name: rows_of(archive.read(name)) for name in archive.namelist()} == {
            "map.csv": [["a"], ["1"]],
            "map-2.csv": [["b"], ["2"]],
        }


def test_latex_escapes_text_and_sets_numbers_as_mathematics():
    table = pd.DataFrame(
        {"95% group": [r"\input{x}_1 & $", "[a]"], "estimate": [-0.12345, np.nan], "p": [1.5e-7, 1234.5]}
    )
    assert to_latex(table, "R&D").decode().splitlines()[1:] == [
        r"\begin{table}",
        r"\centering",
        r"\caption{R\&D}",
        r"\begin{tabular}{lrr}",
        r"\toprule",
        r"95\% group & estimate & p \\",
        r"\midrule",
        r"\textbackslash{}input\{x\}\_1 \& \$ & $-0.1235$ & $1.5\times10^{-7}$ \\",
        r"{[}a] &  & $1{,}234.5$ \\",
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
    ]
    assert rb"\begin{longtable}{r}" in to_latex(pd.DataFrame({"n": range(100)}), "Long")


def test_file_names_are_plain():
    assert [file_stem(name) for name in ('Fit: "a/b"', "北京 2020", "???")] == ["fit-a-b", "北京-2020", "netlag"]
