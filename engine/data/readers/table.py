"""A table within a grid: its header, and its rows without the titles, blanks and footnotes around them."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from engine.data.readers import limits, vocabulary
from engine.data.readers.grid import Grid
from engine.data.readers.report import Report
from engine.data.readers.vocabulary import word
from engine.errors import NetlagError
from engine.words import count, quoted, unknown

_HEADINGS = vocabulary.TIME | vocabulary.NODE | vocabulary.SOURCE | vocabulary.TARGET
_NUMBER = re.compile(r"[-+]?[\d.,]+")
_CREDIT = re.compile(r"(?i)(sources?|notes?|quelle|fuente|footnotes?|注|来源|数据来源)\s*[:：]|©")


def clean(name: str) -> str:
    """Return a name with single spaces, composed accents and no wrapping of the form ="01001"."""
    if not name.isascii():
        name = unicodedata.normalize("NFC", re.sub("[\u200b\u200e\u200f\ufeff\xad]", "", name))
    if name.startswith('="') and re.fullmatch(r'="[\w.-]+"', name):
        return name[2:-1]
    return " ".join(name.split())


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` and `places` are positions in the grid. Columns are addressed by their position in `header`."""

    name: str
    grid: Grid
    header: tuple[str, ...]
    rows: np.ndarray
    places: np.ndarray
    header_row: int | None

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def width(self) -> int:
        return len(self.header)

    @cached_property
    def words(self) -> tuple[str, ...]:
        """The headers as `vocabulary` spells them. Past the first few hundred they can only be data."""
        return tuple(map(word, self.header[:300]))

    def title(self, column: int) -> str:
        return self.header[column] or f"column {self.places[column] + 1}"

    def titles(self) -> list[str]:
        return [self.title(column) for column in range(min(self.width, 300))]

    def where(self, row: int, column: int | None = None) -> str:
        place = f"{self.name}, row {self.rows[row] + 1:,}"
        if column is None:
            return place
        return f"{place}, column '{self.header[column]}'" if self.header[column] else f"{place}, {self.title(column)}"

    def find(self, title: str) -> int:
        """Return the column that the user named."""
        titles = [self.title(column) for column in range(self.width)]
        for fold in (str, str.casefold):
            if fold(clean(title)) in (folded := list(map(fold, titles))):
                return folded.index(fold(clean(title)))
        raise NetlagError(f"{self.name}: {unknown('column', title, titles[:300])}")

    def called(self, words: Collection[str]) -> list[int]:
        return [column for column, header in enumerate(self.words) if header in words]

    def cells(self, columns: Sequence[int] | np.ndarray, rows: slice | np.ndarray = slice(None)) -> pa.Array:
        return self.grid.take(self.rows[rows], self.places[np.asarray(columns, dtype=np.intp)])

    def sample(self, column: int, most: int = 60) -> list[str]:
        """Return the cells that hold something, among some rows spread over the table."""
        rows = np.unique(np.linspace(0, len(self) - 1, min(most, len(self))).astype(np.intp))
        return [cell for cell in self.cells([column], rows).to_pylist() if cell]

    def labels(self, column: int) -> tuple[np.ndarray, list[str]]:
        """Return a column as a code for each row, and the distinct names in order of appearance."""
        if column not in self._labels:
            encoded = pc.dictionary_encode(self.cells([column]))
            codes, names = encoded.indices.to_numpy().astype(np.int64), encoded.dictionary.to_pylist()
            if pc.any(pc.match_substring_regex(encoded.dictionary, r'[^ -~]|  |^="')).as_py():
                merged, distinct = pd.factorize(np.array(list(map(clean, names)), dtype=object))
                codes, names = merged[codes], list(distinct)
            self._labels[column] = codes, names
        return self._labels[column]

    @cached_property
    def _labels(self) -> dict[int, tuple[np.ndarray, list[str]]]:
        return {}

    def keep_rows(self, rows: np.ndarray | slice) -> "Table":
        return replace(self, rows=self.rows[rows])

    def without_nameless_rows(self, column: int) -> "Table":
        """Drop rows with neither a name in `column` nor a digit anywhere, such as a row of units."""
        codes, labels = self.labels(column)
        nameless = np.flatnonzero(codes == labels.index("")) if "" in labels else np.arange(0)
        digits = pc.match_substring_regex(self.cells(range(self.width), nameless), r"^\W*\d")
        idle = nameless[~digits.to_numpy(zero_copy_only=False).reshape(len(nameless), self.width).any(axis=1)]
        return self.keep_rows(np.delete(np.arange(len(self)), idle)) if 0 < len(idle) < min(4, len(self)) else self

    def without(self, columns: Collection[int]) -> "Table":
        if not columns:
            return self
        kept = np.setdiff1d(np.arange(self.width), list(columns))
        return replace(self, header=tuple(self.header[column] for column in kept), places=self.places[kept])

    def headless(self) -> "Table":
        """Return the table with what was taken for its header as its first row."""
        if self.header_row is None or self.grid.named:
            return self
        rows = np.concatenate([[self.header_row], self.rows])
        return replace(self, header=("",) * self.width, rows=rows, header_row=None)


def frame(grid: Grid, name: str, report: Report, header_row: int | None = None) -> Table:
    """Find the table. `header_row` counts from 1, and 0 means that there is no header."""
    rows = np.flatnonzero(grid.filled)
    if not len(rows):
        raise NetlagError(f"{name} is empty. Check that it is the right file, and that it was saved.")
    if grid.named:
        top, rows = 0, np.arange(1, len(grid.lengths))
    else:
        top = header_row - 1 if header_row else int(rows[_count_titles(grid, rows)])
        if top not in rows:
            raise NetlagError(f"{name} has nothing in row {header_row}, so that can't be its header (--header-row).")
        _tell_skipped(grid, rows[rows < top], "above", name, report)
        rows = rows[rows > top]
        if grid.filled[top] == 1 and grid.lengths[top] == 1 and len(rows):
            rows = np.arange(top + 1, rows[-1] + 1)  # In a table of one column, a blank line is an empty cell.
        notes = _count_footnotes(grid, rows, top)
        _tell_skipped(grid, rows[len(rows) - notes :], "below", name, report)
        rows = rows[: len(rows) - notes]
    limits.check_table(name, len(rows), int(grid.lengths[top]))
    header = [clean(cell) for cell in grid.row(top)]
    if grid.delimiter in ("space", "tab") and len(rows) and (grid.lengths[rows] == len(header) + 1).all():
        last = grid.take(rows, np.array([len(header)]))
        header = ["", *header] if pc.any(pc.not_equal(last, "")).as_py() else header  # R names no row names.
    if grid.delimiter is not None:
        _refuse_long_rows(grid, rows, len(header), name)
    table = Table(name, grid, tuple(header), rows, np.arange(len(header)), top)
    table = table.without(_blank_columns(table))
    if not table.width:
        raise NetlagError(f"{name} has no column with anything in it. Check that it is the right file.")
    table = _without_repeated_headers(table)
    return table.headless() if header_row == 0 else table


def _texts(grid: Grid, row: int) -> list[str]:
    return [cell for cell in grid.row(row, 40) if cell]


def _count_titles(grid: Grid, rows: np.ndarray) -> int:
    head = rows[:100]
    for position, row in enumerate(head[:-1]):
        later = head[position + 1 :]
        full, filled = int(np.quantile(grid.filled[later], 0.75, method="higher")), int(grid.filled[row])
        texts = _texts(grid, row) or [""]
        indented = grid.row(row, 1) == [""] and grid.row(later[0], 1) != [""]
        narrow = (filled == 1 and full > 1 and not (indented and full == 2)) or (filled * 2 <= full > 4 and filled < 9)
        labelled = bool(re.search(r":$|: |^#.", texts[0])) and (filled < full or bool(_CREDIT.match(texts[0])))
        if not (narrow or labelled or _precedes_header(grid, row, later[:12], full)):
            return position
    return 0


def _precedes_header(grid: Grid, row: int, later: np.ndarray, full: int) -> bool:
    """Tell whether a row is a title with commas in it, or a line of details, above a recognisable header."""
    texts = _texts(grid, row)
    headed = any(word(text) in _HEADINGS and not text.endswith(":") for text in texts)
    if (headed and grid.filled[row] == full) or all(map(_NUMBER.fullmatch, texts)):
        return False
    prose = any(len(text.split()) > 2 or text.endswith(":") or text.startswith("#") for text in texts)
    for position, candidate in enumerate(later):
        cells = _texts(grid, candidate) or [""]
        if grid.filled[candidate] >= full and word(cells[0]) in _HEADINGS and not cells[0].endswith(":"):
            corner = grid.row(row, 1) == [""]
            return bool(prose or candidate - row > position + 1 or grid.filled[row] + corner < full)
        if grid.filled[candidate] >= max(full, 3) and any(map(_NUMBER.fullmatch, cells)):
            break
    return False


def _count_footnotes(grid: Grid, rows: np.ndarray, top: int) -> int:
    """Count the last rows that hold prose: a single long cell, a credit, or a little text after a blank row."""
    tail, full, notes = rows[-40:], int(grid.filled[top]), 0
    gaps = tail[1:][np.diff(tail) > 1]
    if len(rows) > 3 and (np.diff(rows[:-1]) > 1).mean() > 0.5:
        gaps = gaps[:0]
    for row in tail[:0:-1]:
        texts = _texts(grid, row) or [""]
        apart = len(gaps) > 0 and row >= gaps[0]
        sentence = len(texts[0].split()) > (1 if apart else 3) and len(re.findall(r"[^\W\d]", texts[0])) > 9
        marked = bool(re.match(r"[*#†]|\(\w\) |\[\w\] ", texts[0])) and (apart or " " in texts[0])
        alone = grid.filled[row] == 1 and full > 1 and (apart or grid.lengths[row] == 1)
        wordy = not any(map(_NUMBER.fullmatch, texts[1:])) and grid.filled[row] != full and (apart or marked)
        marked |= not re.search(r"\w", texts[0])
        if not (_CREDIT.match(texts[0]) or ((sentence or marked) and (alone or wordy))):
            break
        notes += 1
    return notes


def _tell_skipped(grid: Grid, rows: np.ndarray, side: str, name: str, report: Report) -> None:
    if len(rows):
        lines = [_texts(grid, row) for row in rows[:100]]
        numbers = any(_NUMBER.fullmatch(text) for line in lines for text in line)
        shown = quoted((", ".join(line)[:60] for line in lines), 3)
        (report.note if numbers else report.remark)(
            f"Skipped {count(len(rows), 'row')} {side} the table in {name}: {shown}."
        )


def _refuse_long_rows(grid: Grid, rows: np.ndarray, width: int, name: str) -> None:
    long = rows[grid.lengths[rows] > width]
    inside = pc.not_equal(grid.take(long, np.arange(width)), "").to_numpy(zero_copy_only=False)
    spilt = long[inside.reshape(len(long), width).sum(axis=1) < grid.filled[long]]
    if len(spilt):
        raise NetlagError(
            f"{name}, row {spilt[0] + 1:,} has {grid.lengths[spilt[0]]:,} cells, and the header has {width:,}. "
            f"Name every column, and put quotation marks around any name or number that has a {grid.delimiter} in "
            "it. If the header is another row, say which (--header-row)."
        )


def _blank_columns(table: Table) -> list[int]:
    unnamed = np.array([column for column, title in enumerate(table.header) if not title], dtype=np.intp)
    used = pc.not_equal(table.cells(unnamed), "").to_numpy(zero_copy_only=False)
    return unnamed[~used.reshape(len(table), len(unnamed)).any(axis=0)].tolist()


def _without_repeated_headers(table: Table) -> Table:
    """Drop the header where it comes again, as it does in files that were pasted together."""
    if table.grid.named or not table.words or table.words[0] not in _HEADINGS:
        return table
    again = np.flatnonzero(pc.equal(table.cells([0]), table.header[0]).to_numpy(zero_copy_only=False))
    same = [
        row for row in again[:1000] if tuple(table.cells(range(table.width), row[None]).to_pylist()) == table.header
    ]
    return table.keep_rows(np.delete(np.arange(len(table)), same)) if same else table
