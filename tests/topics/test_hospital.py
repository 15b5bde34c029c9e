import pandas as pd
import pytest

from epilab import ModelError, hospital

RISKS = pd.DataFrame({"age": [20, 70], "risk_without": [0.01, 0.1], "risk_with": [0.02, 0.3]}, index=["young", "old"])


def test_any_age_table_is_matched_by_its_labels():
    found = hospital.admissions({"old": 100, "young": 300}, RISKS, [0, 0.5])
    assert found == pytest.approx((1000 * 23 / 400, (3 * 20 + 20 * 70) / 23, 0))
    assert hospital.admissions([300, 100], RISKS, [0, 0.5], isolate_from_age=70) == pytest.approx((10, 20, 0.25))


def test_demand_is_rounded_up_but_not_by_floating_point_dust():
    assert hospital.ventilator_demand(pd.DataFrame({"A": [100, 5, 101]}), 0.07, every=2).to_numpy().tolist() == [[7, 8]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: hospital.admissions([1, 1], RISKS * 100, [0, 0]), "not a percentage"),
        (lambda: hospital.admissions([1, 1, 1], RISKS, [0, 0]), "must have 2 entries"),
        (lambda: hospital.admissions([1, -1], RISKS, [0, 0]), "zero or more"),
        (lambda: hospital.admissions([1, 1], RISKS, [0, 1.2]), "between 0 and 1"),
        (lambda: hospital.admissions([1, 1], RISKS[["age"]], [0, 0]), "with the columns"),
        (lambda: hospital.admissions([1, 1], RISKS, [0, 0], isolate_from_age=0), "Nobody is left"),
        (lambda: hospital.comorbidity_share(0.5, 0, 0.1), "above zero"),
        (
            lambda: hospital.regional_epidemics(
                pd.DataFrame({"population": 5, "cases": 9, "beta": 1, "gamma": 1}, ["Isle"]), 9
            ),
            "Isle has 9 cases",
        ),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ModelError, match=message):
        call()
