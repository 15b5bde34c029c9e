"""Sarivuo (2021), recomputed apart from epilab. The thesis calls the start day 1."""

import pytest
import sympy

from epilab import Flow, Model, ModelError, models
from epilab.scenarios import CATALOGUE

SCENARIOS = CATALOGUE["restrictions"].scenarios


@pytest.mark.parametrize(
    ("scenario", "curves", "peak", "day"),
    [
        ("No measures, as published", "E", 460.0, 10),
        ("No measures, as published", "I", 309.2, 15),
        ("No measures, solved accurately", "E", 401.5, 8),
        ("Masks 15 %", "E", 445.0, 11),
        ("Masks 90 %", "E", 271.3, 20),
        ("Quarantine 38 %", "Q", 117.0, 15),
        ("Quarantine 65 %", "Q", 199.1, 15),
        ("Stringency 13", "EI", 538.1, 17),
        ("Stringency 20, masks 27 %, quarantine 38 %", "I", 151.1, 28),
    ],
)
def test_the_peaks(scenario, curves, peak, day):
    people = SCENARIOS[scenario].solve().to_frame()[list(curves)].sum(axis=1)
    assert (round(people.max(), 1), people.idxmax() + 1) == (peak, day)


def test_the_other_published_figures():
    strict = SCENARIOS["Stringency 79"].solve()
    assert (strict["I"].argmax() + 1, round(strict["E"][-1] + strict["I"][-1], 1)) == (41, 65.6)
    assert round(SCENARIOS["Stringency 61, masks 61 %, quarantine 65 %"].solve().total("infection")) == 123
    assert round(SCENARIOS["No measures, as published"].solve()["S"].min(), 1) == -6.8
    assert models.seiqr.solve({"S": 649, "I": 1}, 59, method="euler", step=1, on_negative="clip")["S"].min() == 0


def test_the_reproduction_number():
    assert round(models.seiqr.r0({"S": 650}), 1) == 16.6
    values = {"stringency": 20, "masks": 0.27, "quarantine": 0.38}
    expected = (5.6 - float(sympy.log(20))) * (0.27 * 0.075 + 0.73 * 0.225) * (5.2 + 0.62 * 8)
    model = models.seiqr.with_parameters(**values)
    assert model.r0({"S": 650}) == pytest.approx(expected)
    assert float(model.r0_formula().subs({k: p.value for k, p in model.parameters.items()})) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("formulas", "message"), [({"k": "later", "later": "1"}, "in the formula for k"), ({"A": "1"}, "is both")]
)
def test_a_bad_named_formula_is_refused(formulas, message):
    with pytest.raises(ModelError, match=message):
        Model("test", ["A"], flows=[Flow("A", None, "A")], formulas=formulas)
