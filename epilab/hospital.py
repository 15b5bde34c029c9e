"""From infections to hospital beds, for any age table and any regions (after Hjorth and Christensen, 2020).

>>> from epilab.data import denmark
>>> people = denmark.population().sum()
>>> found = admissions(people, denmark.admission_risks(), denmark.estimated_comorbidity())
>>> round(found.per_1000, 2), round(found.mean_age, 1)
(20.64, 63.3)
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from epilab import models
from epilab.core.arrays import checked, in_order_of
from epilab.core.errors import ModelError, non_negative, whole_number


class Admissions(NamedTuple):
    """What infections do to hospitals, if everybody who is not isolated is equally likely to be infected."""

    per_1000: float
    mean_age: float
    isolated_share: float


def admissions(
    people: Any,
    risks: pd.DataFrame,
    comorbid: Any,
    *,
    isolate_from_age: float | None = None,
    isolate_comorbid: bool = False,
) -> Admissions:
    """Admissions per 1,000 infected, and the patients' mean age.

    `risks` has a row for each age group, and the columns `age`, `risk_without` and `risk_with`. `people`
    and `comorbid` give each group's size and its share with a comorbidity. Isolation is total, and takes
    in every group whose `age` is at least `isolate_from_age`.
    """
    _require_columns(risks, ["age", "risk_without", "risk_with"], "The table of risks")
    ages = checked(risks["age"], "Age")
    risk = checked(risks[["risk_without", "risk_with"]], "A risk (a fraction, not a percentage)", most=1)
    sizes = checked(in_order_of(people, risks.index, "The population"), "The population", dimensions=1)
    share = checked(in_order_of(comorbid, risks.index, "The comorbid shares"), "A comorbid share", most=1)

    exposed = sizes[:, None] * np.column_stack([1 - share, share * (not isolate_comorbid)])
    if isolate_from_age is not None:
        exposed[ages >= non_negative(isolate_from_age, "isolate_from_age")] = 0
    if not exposed.any():
        raise ModelError("Nobody is left to be infected, so there are no admissions per infection.")
    admitted = (exposed * risk).sum(axis=1)
    return Admissions(
        per_1000=float(1000 * admitted.sum() / exposed.sum()),
        mean_age=float(np.average(ages, weights=admitted)) if admitted.any() else np.nan,
        isolated_share=float(1 - exposed.sum() / sizes.sum()),
    )


def regional_admissions(population: pd.DataFrame, risks: pd.DataFrame, comorbid: Any, **isolation: Any) -> pd.DataFrame:
    """`admissions` for each row of a table of regions by age group."""
    rows = [admissions(people, risks, comorbid, **isolation) for _, people in population.iterrows()]
    return pd.DataFrame(rows, index=population.index)


def comorbidity_share(share_of_admitted: Any, risk_without: Any, risk_with: Any) -> np.ndarray:
    """Estimate the share of the infected with a comorbidity from their share of the admitted, by Bayes' rule.

    >>> float(comorbidity_share(0.5, risk_without=0.01, risk_with=0.04).round(6))
    0.2
    """
    share = checked(share_of_admitted, "The share of the admitted", most=1)
    without, with_one = checked(risk_without, "risk_without", most=1), checked(risk_with, "risk_with", most=1)
    if not (without.all() and with_one.all()):
        raise ModelError("Both risks must be above zero: a group that is never admitted cannot be seen in hospital.")
    return share * without / (share * without + (1 - share) * with_one)


def regional_epidemics(regions: pd.DataFrame, days: int) -> pd.DataFrame:
    """The people infectious on each day (rows) in each region (columns), with no travel between them.

    `regions` has the columns `population`, `cases`, `beta` and `gamma`. All but the cases start susceptible.
    """
    columns = ["population", "cases", "beta", "gamma"]
    _require_columns(regions, columns, "The table of regions")
    curves = []
    for name, (population, cases, beta, gamma) in zip(regions.index, checked(regions[columns], "A value"), strict=True):
        if cases > population or population == 0:
            raise ModelError(f"{name} has {cases:g} cases in a population of {population:g}.")
        model = models.sir.with_parameters(beta=beta, gamma=gamma)
        curves.append(model.solve({"S": population - cases, "I": cases}, days)["I"])
    return pd.DataFrame(curves, index=regions.index).T.rename_axis("day")


def beds(infectious: pd.DataFrame, per_1000: Any) -> pd.DataFrame:
    """The beds in use by day and region, if a stay in hospital lasts as long as the infection."""
    checked(infectious, "The number infectious")
    what = "Admissions per 1,000"
    return infectious * checked(in_order_of(per_1000, infectious.columns, what), what, most=1000) / 1000


def ventilator_demand(beds_in_use: pd.DataFrame, share: float, *, every: int = 1) -> pd.DataFrame:
    """Whole ventilators needed on every `every`th day, as regions by periods, which is what `allocate` takes."""
    checked(beds_in_use, "The number of beds")
    need = checked(share, "The ventilated share", most=1) * beds_in_use.iloc[:: whole_number(every, "every", 1)].T
    # 0.07 * 100 is a hair above 7 in floating point, and must not become 8.
    return np.ceil(need * (1 - 1e-12)).astype(int)


def _require_columns(table: pd.DataFrame, columns: Sequence[str], what: str) -> None:
    found = list(getattr(table, "columns", []))
    if not set(columns) <= set(found):
        raise ModelError(f"{what} must be a DataFrame with the columns {list(columns)}, but has {found}.")
