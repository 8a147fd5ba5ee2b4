"""Tables as CSV, Excel and LaTeX. Text stays text: no cell runs as a formula or a command."""

import datetime
import io
import math
import numbers
import re
import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from engine.errors import NetlagError
from engine.progress import Progress, silent

EXCEL_ROWS, EXCEL_COLUMNS = 1_048_575, 16_384
_LONG_TABLE = 40

# A spreadsheet may split a line at a semicolon or a tab, so a cell can also begin after one of those.
_FORMULA = re.compile(r"^(?=\s*[=+\-@＝＋－＠]|[\t\r])|(?<=[;\t\r\n])(?=[=+\-@])")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?%?")
_LATEX = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # At the start of a row, these two would be read as part of the line break before it.
    "[": "{[}",
    "*": "{*}",
    "−": "$-$",
    "±": r"$\pm$",
    "×": r"$\times$",
    "→": r"$\rightarrow$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
}


def file_stem(name: str) -> str:
    """Return `name` as the first part of a file's name that any system accepts."""
    return re.sub(r"[\W_]+", "-", name.lower()).strip("-")[:60].strip("-") or "netlag"


def cell_text(value: Any) -> str:
    """Return a cell as people read it: four significant digits, and nothing for a gap."""
    if pd.isna(value) is True:
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, float | np.floating):
        return f"{value:,.1f}" if 1000 <= abs(float(value)) < 1e12 else f"{value:.4g}"
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value)


def is_numbers(column: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column)


def _inert(value: Any) -> Any:
    return _FORMULA.sub("'", value) if isinstance(value, str) and not _NUMBER.fullmatch(value) else value


def to_csv(table: pd.DataFrame) -> bytes:
    """Return UTF-8 with the mark that Excel needs. Text that could start a formula gets an apostrophe first."""
    safe = table.set_axis(range(table.shape[1]), axis="columns")
    for position, column in list(safe.items()):
        if column.dtype.kind == "O":
            safe[position] = column.astype(object).map(_inert)
    header = [_inert(str(name)) for name in table.columns]
    return safe.to_csv(index=False, header=header, lineterminator="\r\n").encode("utf-8-sig")


def to_csv_archive(tables: Mapping[str, pd.DataFrame], progress: Progress = silent) -> bytes:
    """Return a ZIP archive with a CSV file for each table."""
    buffer, taken = io.BytesIO(), set[str]()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for done, (name, table) in enumerate(tables.items()):
            progress(done / len(tables), name)
            archive.writestr(f"{_unique(file_stem(name), taken, 60)}.csv", to_csv(table))
    return buffer.getvalue()


def _unique(name: str, taken: set[str], longest: int) -> str:
    candidate, number = name[:longest].strip(), 1
    while candidate.casefold() in taken:
        number += 1
        candidate = f"{name[: longest - len(str(number)) - 1]}-{number}"
    taken.add(candidate.casefold())
    return candidate


def to_excel(tables: Mapping[str, pd.DataFrame], progress: Progress = silent) -> bytes:
    """Return a workbook with a sheet for each table. A table too long for a sheet continues on the next."""
    import xlsxwriter

    buffer, taken = io.BytesIO(), {"history"}
    written, cells = 0, 1 + sum(table.size for table in tables.values())
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        heading = book.add_format({"bold": True, "bottom": 1})
        for name, table in tables.items():
            if table.shape[1] > EXCEL_COLUMNS:
                raise NetlagError(f"'{name}' has more columns than Excel's {EXCEL_COLUMNS:,}. Download it as CSV.")
            title = " ".join(re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", name).split()) or "Table"
            for start in range(0, max(len(table), 1), EXCEL_ROWS):
                sheet = book.add_worksheet(_unique(title, taken, 31))
                sheet.freeze_panes(1, 0)
                for position, (label, column) in enumerate(table.iloc[start : start + EXCEL_ROWS].items()):
                    sheet.write_string(0, position, str(label), heading)
                    widest = max(len(cell_text(value)) for value in [label, *column.iloc[:100]])
                    sheet.set_column(position, position, min(max(widest + 2, 12), 60))
                    _write_column(sheet, position, column)
                    written += len(column)
                    progress(written / cells / 2, name)  # Packing the workbook takes as long again.
    return buffer.getvalue()


def _write_column(sheet: Any, position: int, column: pd.Series) -> None:
    """Each cell is written by type, since a workbook's general writer takes some text for formulas and links."""
    for row, value in enumerate(column.tolist(), start=1):
        if isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value):
            sheet.write_number(row, position, value)
        elif text := cell_text(value):
            sheet.write_string(row, position, text)


def _latex(value: Any) -> str:
    text = " ".join(cell_text(value).split())
    if text and isinstance(value, numbers.Real) and not isinstance(value, bool):
        text = re.sub(r"e\+?(-?)0*(\d+)", r"\\times10^{\1\2}", text).replace(",", "{,}").replace("inf", r"\infty")
        return f"${text}$"
    return "".join(_LATEX.get(character, character) for character in text)


def to_latex(table: pd.DataFrame, caption: str) -> bytes:
    """Return a table in the style of the booktabs package, as a longtable if it may not fit one page."""
    alignment = "".join("r" if is_numbers(column) else "l" for _, column in table.items())
    head = [r"\toprule", " & ".join(_latex(str(name)) for name in table.columns) + r" \\", r"\midrule"]
    body = [" & ".join(map(_latex, row)) + r" \\" for row in table.itertuples(index=False, name=None)]
    title = rf"\caption{{{_latex(caption)}}}"
    if len(table) > _LONG_TABLE:
        lines = [r"% Needs \usepackage{booktabs,longtable}", rf"\begin{{longtable}}{{{alignment}}}", title + r" \\"]
        lines += [*head, r"\endfirsthead", *head, r"\endhead", *body, r"\bottomrule", r"\end{longtable}"]
    else:
        lines = [r"% Needs \usepackage{booktabs}", r"\begin{table}", r"\centering", title]
        lines += [rf"\begin{{tabular}}{{{alignment}}}", *head, *body, r"\bottomrule", r"\end{tabular}", r"\end{table}"]
    return "\n".join([*lines, ""]).encode()
