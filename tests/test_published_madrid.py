"""Palacios Candelario (2021), recomputed apart from epilab."""

import numpy as np
import pytest

from epilab import models
from epilab.scenarios import CATALOGUE, madrid_uncertainty
from epilab.sensitivity import Study, draw

SCENARIOS = CATALOGUE["madrid"].scenarios
TABLE = {
    "As the text states": (1_504_712, 46_649.5, 21, 421_026, 470_729),
    "As published": (386_643, 35_853.3, 30, 542_130, 396_569),
    "No vaccination": (424_178, 39_319.4, 30, 592_913, 432_362),
    "Faster isolation of the ill": (380_566, 31_902.9, 30, 534_386, 393_075),
    "Twice the testing of the well": (164_023, 15_253.9, 36, 168_761, 230_078),
    "Half as many contacts again": (818_190, 75_159.6, 20, 1_055_891, 719_647),
    "Vaccination doubled": (351_874, 32_641.2, 30, 494_812, 363_072),
}


@pytest.mark.parametrize("name", TABLE)
def test_the_table_by_both_solvers(name):
    scenario = SCENARIOS[name]
    ensemble = scenario.model.ensemble(scenario.start, 91, {"p": [0.8]})
    for run in (scenario.solve(), ensemble):
        found = (run["E"].max(), run["Is"].max(), run["Is"].argmax(), run["Ia"].max(), run["Q"].max())
        assert found == pytest.approx(TABLE[name], rel=1e-5)


def test_the_reproduction_numbers_and_confirmed_cases():
    assert [round(m.r0({"S": 1}), 4) for m in (models.seisiaqr, models.seisiaqr_as_published)] == [3.0275, 2.04]
    run = SCENARIOS["As published"].solve()
    assert models.confirmed_cases(run)[-1] == pytest.approx(
        np.trapezoid(0.2 * run["E"] / 2.3 + 0.1 * run["Ia"]), rel=1e-3
    )


def test_the_monte_carlo_study():
    scenario = SCENARIOS["As published"]
    inputs = draw(madrid_uncertainty(), 8192, rng=0, method="sobol")
    bands = Study(scenario.model, scenario.start, 91).summarise(inputs, "Is").bands
    assert bands["mean"].idxmax() == 29
    assert list(bands.loc[29, ["mean", 0.025, 0.975]]) == pytest.approx([35_900, 19_800, 50_200], rel=0.015)
