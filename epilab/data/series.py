"""A series of counts by date, from any CSV file or workbook."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from epilab.core.errors import unknown_name
from epilab.data import cells
from epilab.data.grid import column_named, read_grid
from epilab.data.text import DataError, DataWarning, Rows

Table = tuple[list[str], list[list[str]]]


def read_series(
    path: str | Path,
    date: str | None = None,
    value: str | None = None,
    *,
    where: Mapping[str, str] | None = None,
    add_up: bool = False,
    cumulative: bool | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> pd.Series:
    """One column's values by date. The columns need naming only where there is a choice.

    Dates may also run across the header, as in JHU's files. `where` keeps the rows with these labels, and `add_up`
    sums rows of the same date, using a total's own row where there is one. Gaps, and falls in a running total, are
    left as they are: each gives a DataWarning, and a line in the result's `attrs["notes"]`.
    """
    grid = read_grid(path, sheet=sheet, encoding=encoding)
    series = series_from(grid, date, value, where or {}, add_up=add_up, decimal=decimal, dayfirst=dayfirst)
    return with_notes(series, oddities(series, cumulative))


def with_notes(data: pd.Series | pd.DataFrame, notes: list[str]) -> pd.Series | pd.DataFrame:
    for note in notes:
        warnings.warn(note, DataWarning, stacklevel=3)
    data.attrs["notes"] = notes
    return data


def series_from(
    grid: Rows,
    date: str | None,
    value: str | None,
    where: Mapping[str, str],
    *,
    add_up: bool = False,
    decimal: str | None = None,
    dayfirst: bool | None = None,
) -> pd.Series:
    header, rows = _selected(_below_the_titles(grid.cells), where)
    if sum(map(cells.is_date, header)) > 2:
        header, rows = _turned_long(header, rows)
        date, value = "date", "value"
    when = (
        column_named(date, header)
        if date
        else _only(header, [i for i, c in enumerate(rows[0]) if cells.is_date(c)], "date")
    )
    rows = _dated(rows, when)
    numeric = [i for i in range(len(header)) if i != when and _mostly_numbers([row[i] for row in rows[:500]])]
    column = column_named(value, header) if value else _only(header, numeric, "value")
    labels = [i for i in range(len(header)) if i not in (when, column, *numeric) and len({row[i] for row in rows}) > 1]
    for label in labels if add_up else []:
        rows = [row for row in rows if cells.is_total(row[label])] or rows
    own = [row[column] for row in rows]
    others = [row[i] for row in rows[:500] for i in numeric]
    decimal = decimal or cells.decimal_mark(own, grid.delimiter) or cells.decimal_mark(others + own, grid.delimiter)
    index = cells.dates([row[when] for row in rows], dayfirst)
    series = pd.Series(cells.numbers(own, decimal, f"column {header[column]!r}"), index, name=header[column])
    if index.has_duplicates and not (add_up and labels):
        repeated = f"{index[index.duplicated()][0]:%Y-%m-%d} appears more than once"
        if not labels:
            raise DataError(
                f"{repeated}, and no label tells its rows apart. Remove one, or pick by a code with where=."
            )
        example = {header[labels[0]]: rows[0][labels[0]]}
        names = ", ".join(header[i] for i in labels)
        raise DataError(f"{repeated}, for different {names}. Choose with where={example}, or sum with add_up=True.")
    days = series.groupby(level=0)
    if days.size().nunique() > 1:
        odd = days.size().idxmin()
        raise DataError(
            f"{odd:%Y-%m-%d} has fewer rows than other dates, so its sum would be too low. Choose with where=."
        )
    return days.sum().where(days.count() == days.size())


def oddities(series: pd.Series, cumulative: bool | None = None) -> list[str]:
    """Sentences on a series' gaps and falls. One that nearly always rises is taken for a running total."""
    known, notes = series.dropna(), []
    steps = np.diff(known.index) // np.timedelta64(1, "D")
    if len(steps) and (gaps := steps > np.median(steps)).any():
        missing = int(np.sum(steps[gaps] // np.median(steps) - 1))
        notes.append(
            f"{series.name} has gaps: {missing} values missing, the first after {known.index[gaps.argmax()]:%Y-%m-%d}."
        )
    changes = known.diff().dropna()
    falls = changes[changes < 0]
    if cumulative is None:
        cumulative = len(changes) >= 20 and len(falls) <= 0.1 * (changes > 0).sum()
    if cumulative and len(falls):
        worst = f"{-falls.min():,.0f} on {falls.idxmin():%Y-%m-%d}"
        notes.append(f"{series.name} is a running total, but falls on {len(falls)} of its days; the most is {worst}.")
    return notes


def _below_the_titles(rows: list[list[str]]) -> Table:
    for number, row in enumerate(rows):
        if sum(map(cells.is_date, row)) > max(2, len(row) / 3) and rows[number + 1 :]:
            return row, rows[number + 1 :]
        if any(map(cells.is_date, row)) and any(cells.is_number(cell) and not cells.is_date(cell) for cell in row):
            while number and any(map(cells.is_date, rows[number - 1])) and number > 1:  # early rows with no value yet
                number -= 1
            return rows[number - 1] if number else [str(i + 1) for i in range(len(row))], rows[number:]
    raise DataError(
        "Found no row with a date and a number. Dates may be written as 2020-03-31, 31/03/2020 or 31 March 2020; "
        "a spreadsheet's day numbers, such as 43921, must first be formatted as dates."
    )


def _selected(table: Table, where: Mapping[str, str]) -> Table:
    header, rows = table
    for name, wanted in where.items():
        column = column_named(name, header)
        if not (kept := [row for row in rows if row[column].casefold() == str(wanted).casefold()]):
            raise DataError(str(unknown_name(name, wanted, sorted({row[column] for row in rows})))[:600])
        rows = kept
    return header, rows


def _turned_long(header: list[str], rows: list[list[str]]) -> Table:
    days = [i for i, cell in enumerate(header) if cells.is_date(cell)]
    labels = [i for i in range(len(header)) if i not in days]
    long = [[*(row[i] for i in labels), header[day], row[day]] for row in rows for day in days]
    return [*(header[i] for i in labels), "date", "value"], long


def _dated(rows: list[list[str]], when: int) -> list[list[str]]:
    """The rows less totals and closing remarks. Any other row without a date is an error."""

    def is_remark(row: list[str]) -> bool:
        return any(map(cells.is_total, row)) or not any(map(cells.is_number, row))

    kept = [row for row in rows if cells.is_date(row[when]) or not is_remark(row)]
    if odd := next((row for row in kept if not cells.is_date(row[when])), None):
        raise DataError(f"The row {odd[:6]} has {odd[when]!r} where a date belongs.")
    if not kept:
        raise DataError("That column has no dates.")
    return kept


def _mostly_numbers(column: Sequence[str]) -> bool:
    filled = [cell for cell in column if not cells.is_missing(cell)]
    return 2 * sum(map(cells.is_number, filled)) > len(filled)


def _only(header: list[str], candidates: list[int], option: str) -> int:
    if len(candidates) != 1:
        raise DataError(f"Name the column with {option}=. It could be: {[header[i] for i in candidates] or header}.")
    return candidates[0]
