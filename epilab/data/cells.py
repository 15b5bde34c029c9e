"""Numbers, dates and labels as people and spreadsheets spell them. What could be read two ways is refused."""

import re
from collections.abc import Sequence
from datetime import datetime

import numpy as np
import pandas as pd

from epilab.data.text import DataError

_MISSING = {"", "na", "n/a", "nan", "null", "none", "-", "..", "...", "#n/a", "–"}
_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_TOTAL = re.compile(r"(grand )?totals?( .*)?|sum|all|i alt.*|hele landet|all denmark|gesamt|totaal", re.IGNORECASE)
_TIME = r"(?:[T ,]+\d{1,2}[:.]\d\d.*)?"
_YEAR_FIRST = re.compile(r"((?:19|20)\d\d)(?:[-/.M](\d\d?)[-/.D](\d\d?)|(0[1-9]|1[0-2])([0-3]\d))" + _TIME)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)" + _TIME)
_NAMED = re.compile(
    r"(?:[a-z]+,? )?(?:(\d\d?)\w{0,2}\.?[ -]([a-z]{3,})\.?|([a-z]{3,})\.? (\d\d?)\w{0,2}),?[ -](\d{4}|\d\d)" + _TIME,
    re.I,
)
_MONTHS = {name: number for number, names in enumerate(
    ["jan", "feb", "mar", "apr", "may maj mai", "jun", "jul", "aug", "sep", "oct okt", "nov", "dec dez"], start=1
) for name in names.split()}  # fmt: skip


def is_total(label: str) -> bool:
    return bool(_TOTAL.fullmatch(label.rstrip(":")))


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_bare(cell)))


def _bare(cell: str) -> str:
    return re.sub(r"(?<=\d)[\s'’](?=\d{3})", "", cell).replace("−", "-")


def decimal_mark(cells: Sequence[str], delimiter: str) -> str | None:
    """The decimal mark that these cells show, or None if each could be either."""
    numbers = [_bare(cell) for cell in cells if is_number(cell) and not is_date(cell)]
    for number in numbers:
        marks = re.findall("[.,]", number)
        if marks and not _GROUPED.fullmatch(number):
            repeated = len(marks) > 1 and len(set(marks)) == 1
            return ",."[marks[-1] == ","] if repeated else marks[-1]
    grouped = {found[1] for number in numbers if (found := _GROUPED.fullmatch(number))}
    whole = [abs(float(number)) for number in numbers if not re.search("[.,]", number)]
    # Small whole numbers beside 1.717, in a file of the kind that uses the other decimal mark.
    if whole and max(whole) < 1000 and (delimiter, *grouped) in [(";", "."), (",", ",")]:
        return "," if delimiter == ";" else "."
    return None if grouped else "."


def numbers(cells: Sequence[str], decimal: str | None, what: str) -> np.ndarray:
    """The cells as floats, with NaN where a value is missing.

    >>> numbers(["1.717", "0,8", "NA"], ",", "").tolist()
    [1717.0, 0.8, nan]
    """
    if decimal not in (None, ".", ","):
        raise DataError(f'decimal must be "." or ",", but got {decimal!r}.')
    point, group = map(re.escape, (",", ".") if decimal == "," else (".", ","))
    form = re.compile(rf"[-+]?(\d{{1,3}}({group}\d{{3}})+|\d*)({point}\d*)?([eE][-+]?\d+)?")
    values = []
    for cell in cells:
        bare = _bare(cell)
        if decimal is None and (found := _GROUPED.fullmatch(bare)):
            other = ",."[found[1] == ","]
            raise DataError(
                f"In {what}, {cell} could be {bare.replace(found[1], '')} or a number with three decimals. "
                f'Pass decimal="{other}" for the first, or decimal="{found[1]}" for the second.'
            )
        if not is_missing(cell) and not (is_number(cell) and form.fullmatch(bare)):
            raise DataError(f"In {what}, {cell!r} is not a number with {decimal or '.'!r} as its decimal mark.")
        values.append(np.nan if is_missing(cell) else float(re.sub(group, "", bare).replace(",", ".")))
    return np.array(values)


def is_date(cell: str) -> bool:
    named = _NAMED.fullmatch(cell)
    return bool(_YEAR_FIRST.fullmatch(cell) or _YEAR_LAST.fullmatch(cell) or (named and _month(named)))


def _month(named: re.Match[str]) -> int | None:
    return _MONTHS.get((named[2] or named[3])[:3].lower())


def dates(cells: Sequence[str], dayfirst: bool | None = None) -> pd.DatetimeIndex:
    """The cells as days. Any time of day is dropped."""
    distinct = dict.fromkeys(cells)
    doubtful = [found for cell in distinct if (found := _YEAR_LAST.fullmatch(cell)) and int(found[1]) != int(found[3])]
    if dayfirst is None and doubtful:
        day_leads, month_leads = (any(int(found[group]) > 12 for found in doubtful) for group in (1, 3))
        if not (day_leads or month_leads or doubtful[0][2] == "."):
            raise DataError(
                f"The date {doubtful[0][0]} could have its day or its month first. Pass dayfirst=True or False."
            )
        dayfirst = not month_leads
    days = {cell: _date(cell, bool(dayfirst)) for cell in distinct}
    return pd.DatetimeIndex([days[cell] for cell in cells], name="date")


def _date(cell: str, dayfirst: bool) -> datetime:
    parts: list[str | int | None]
    if found := _YEAR_FIRST.fullmatch(cell):
        parts = [found[1], found[2] or found[4], found[3] or found[5]]
    elif found := _YEAR_LAST.fullmatch(cell):
        parts = [found[4], found[3], found[1]] if dayfirst else [found[4], found[1], found[3]]
    else:
        parts = [found[5], _month(found), found[1] or found[4]] if (found := _NAMED.fullmatch(cell)) else [0, 0, 0]
    year, month, day = (int(part or 0) for part in parts)
    try:
        return datetime(year + (0 if year > 99 else 2000 if year < 69 else 1900), month, day)
    except ValueError:
        raise DataError(f"{cell!r} is not a date, or not in the same form as the others.") from None
