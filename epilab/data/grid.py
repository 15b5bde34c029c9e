"""A CSV file or a workbook's sheet, as rows of trimmed text."""

import io
import unicodedata
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from epilab.core.errors import unknown_name
from epilab.data.text import LARGEST_FILE, DataError, Rows, read_bytes, read_rows


def read_grid(path: str | Path, *, sheet: str | None = None, encoding: str | None = None) -> Rows:
    """All rows are made equally long, and columns with nothing in them are left out."""
    path = Path(path)
    table = _workbook(path, sheet) if path.suffix.lower() in (".xlsx", ".xlsm") else read_rows(path, encoding)
    rows = [[_trimmed(cell) for cell in row] for row in table.cells if not row[0].lstrip().startswith("#")]
    width = max(map(len, rows), default=0)
    used = [column for column in range(width) if any(column < len(row) and row[column] for row in rows)]
    return Rows([[row[column] if column < len(row) else "" for column in used] for row in rows], table.delimiter)


def _trimmed(cell: str) -> str:
    return cell.strip() if cell.isascii() else unicodedata.normalize("NFC", cell).strip().strip("\ufeff\u200b")


def column_named(name: str, header: Sequence[str]) -> int:
    places = [place for place, cell in enumerate(header) if cell.casefold() == str(name).strip().casefold()]
    if not places:
        raise DataError(str(unknown_name("column", name, header[:40])))
    if len(places) > 1:
        raise DataError(f"{len(places)} columns are called {name!r}. Rename one of them.")
    return places[0]


def _workbook(path: Path, sheet: str | None) -> Rows:
    import openpyxl

    raw = io.BytesIO(read_bytes(path))
    try:
        unpacked = sum(member.file_size for member in zipfile.ZipFile(raw).infolist())
        book = openpyxl.load_workbook(raw, data_only=True) if unpacked <= LARGEST_FILE else None
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise DataError(f"{path} is not a whole Excel workbook ({error}).") from None
    if book is None:
        raise DataError(f"{path} unpacks to {unpacked / 1e6:,.0f} MB, and the limit is {LARGEST_FILE / 1e6:.0f} MB.")
    filled = {
        each.title: rows
        for each in book.worksheets
        if (rows := [r for r in each.values if any(c is not None for c in r)])
    }
    if sheet not in filled and (sheet or len(filled) != 1):
        raise DataError(
            f"Say which sheet of {path} to read, with sheet=. It has: {', '.join(filled) or 'only empty ones'}."
        )
    return Rows([[_as_text(cell) for cell in row] for row in filled[sheet or next(iter(filled))]], ",")


def _as_text(cell: Any) -> str:
    if isinstance(cell, float):  # in a form that cannot be taken for thousands
        return str(int(cell)) if cell.is_integer() else f"{cell:.16e}"
    return "" if cell is None else str(cell)
