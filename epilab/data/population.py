"""Population by region and age, from a StatBank export or a plain table."""

import re
from pathlib import Path

import pandas as pd

from epilab.data import cells
from epilab.data.grid import read_grid
from epilab.data.text import DataError

_ROLES = {
    "age": ("alder", "age"),
    "region": ("område", "region", "area"),
    "period": ("tid", "time"),
    "people": ("indhold", "population", "people", "value"),
}
_PERIOD = re.compile(r"\d{4}([KQ]\d)?")
_CODES = {"000": "Total"} | {
    f"08{digit}": f"Region {name}"
    for digit, name in enumerate(["Nordjylland", "Midtjylland", "Syddanmark", "Hovedstaden", "Sjælland"], start=1)
}


def read_population(
    path: str | Path,
    *,
    period: str | None = None,
    width: int | None = 10,
    top: int = 90,
    allow_gaps: bool = False,
    sheet: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """People by region (rows) and age group (columns), as `epilab.hospital` takes them.

    Groups are `width` years wide, and the last holds everybody from `top` up. With `width=None` there is one
    column, and the file needs no ages. Totals are never added to their parts: where a file has regions,
    municipalities are left out. A missing age is an error unless `allow_gaps`.
    """
    table = _long_form(read_grid(path, sheet=sheet, encoding=encoding).cells)
    if "period" in table:
        periods = table["period"].str.replace("K", "Q")
        wanted = periods.iloc[0] if period is None and periods.nunique() == 1 else str(period).replace("K", "Q")
        if wanted not in set(periods):
            raise DataError(f"Say which period to read, with period=. The file has {periods.min()} to {periods.max()}.")
        table = table[periods == wanted]
    regions = table["region"].replace(_CODES) if "region" in table else pd.Series("Total", table.index)
    for kind in (regions.str.startswith("Region "), ~regions.map(cells.is_total), regions.notna()):
        if kind.any():
            table = table[kind].assign(region=regions[kind].str.removeprefix("Region "))
            break
    for name in table.columns.difference(list(_ROLES)):  # such as sex or marital status
        total = table[name].map(cells.is_total) | (table[name] == "TOT")
        table = table[total] if total.any() else table
    if "age" in table:
        total = table["age"].map(cells.is_total) | (table["age"] == "IALT")
        table = table if total.all() else table[~total]
    if table.drop(columns="people").duplicated().any():
        raise DataError("Some rows of the file are there twice, and would be counted twice.")
    people = _counts(table["people"])
    if width is None:
        return people.groupby(table["region"], sort=False).sum().to_frame("all ages")
    groups = _age_groups(table, width, top, allow_gaps)
    return (
        people.groupby([table["region"], groups], sort=False, observed=True)
        .sum()
        .unstack(fill_value=0)
        .sort_index(axis=1)
    )


def _long_form(rows: list[list[str]]) -> pd.DataFrame:
    for number, row in enumerate(rows[:10]):
        roles = [next((role for role, names in _ROLES.items() if cell.casefold() in names), cell) for cell in row]
        body = [each for each in rows[number + 1 :] if any(map(cells.is_number, each[1:]))]  # without closing remarks
        if "people" in roles:
            return pd.DataFrame(body, columns=roles)
        if roles[0] == "age" and all(row[1:]):
            return pd.DataFrame(body, columns=roles).melt("age", var_name="region", value_name="people")
        if row[1:] and all(map(_PERIOD.fullmatch, row[1:])):
            return pd.DataFrame(body, columns=["region", *row[1:]]).melt(
                "region", var_name="period", value_name="people"
            )
    raise DataError(
        f"The file has no header row that names its columns; it begins with {rows[0][:6]}. Export it from StatBank "
        "with column names (ALDER, OMRÅDE, TID, INDHOLD), or add a first row with age, region and population."
    )


def _counts(column: pd.Series) -> pd.Series:
    if not (whole := column.str.fullmatch(r"\d+|\d{1,3}([.,\s]\d{3})+")).all():
        raise DataError(f"{column[~whole].iloc[0]!r} is not a whole number of people.")
    return column.str.replace(r"\D", "", regex=True).astype(int)


def _age_groups(table: pd.DataFrame, width: int, top: int, allow_gaps: bool) -> pd.Series:
    if "age" not in table or not table["age"].str.match(r"\d").all():
        raise DataError("The file has no ages. Pass width=None for each region's total.")
    bounds = table["age"].str.extract(r"(\d+)(?:\s*[-–]\s*(\d+))?")
    first, last = bounds[0].astype(int), bounds[1].fillna(bounds[0]).astype(int)
    if (split := (first // width != last // width) & (first < top)).any():
        raise DataError(
            f"The ages {table['age'][split].iloc[0]!r} do not fit into groups of {width} years. Change width=."
        )
    for region, rows in table.groupby("region").groups.items():
        covered = {age for low, high in zip(first[rows], last[rows], strict=True) for age in range(low, high + 1)}
        if (missing := sorted(set(range(min(top, max(covered)))) - covered)) and not allow_gaps:
            raise DataError(
                f"{region} has no row for age {missing[0]}, so its total is short. allow_gaps=True accepts that."
            )
    labels = [*(f"{age}–{min(age + width, top) - 1}" for age in range(0, top, width)), f"{top}+"]
    return pd.cut(first, [*range(0, top, width), top, 1000], right=False, labels=labels).rename("age group")
