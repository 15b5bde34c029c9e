"""Reference values computed apart from epilab, with DOP853 at a relative tolerance of 1e-11."""

import numpy as np
import pandas as pd
import pytest

from epilab import models
from epilab.data import boarding_school


@pytest.mark.parametrize(
    ("people", "number", "peak", "day", "dead"),
    [(17.5e6, 4.5455, 7_821_593, 41, 1_573_237), (11.5e6, 2.9870, 3_437_987, 66, 982_407)],
)
def test_the_netherlands_and_belgium(people, number, peak, day, dead):
    start = {"S": people, "I": 1000}
    run = models.sir_with_deaths.solve(start, days=365)
    assert round(models.sir_with_deaths.r0(start), 4) == number
    assert (run["I"].max(), run["D"][365]) == pytest.approx((peak, dead), rel=1e-5)
    assert run["I"].argmax() == day


def test_the_residence_time_and_the_published_sum():
    run = models.sir_with_deaths.with_parameters(b=0).solve({"I": 1000}, days=365)
    assert run.total("recovery") / 0.07 / 1000 == pytest.approx(12.987, rel=1e-5)
    assert round(np.average(run.days, weights=run["I"]), 2) == 12.49


def test_madrid():
    start = {"S": 6_779_888 - 8143 - 578_770, "I": 8143, "R": 578_770}
    infectious = models.sir.with_parameters(beta=0.3, gamma=1 / 7).solve(start, days=90)["I"]
    assert (infectious.max(), infectious.argmax()) == (pytest.approx(869_235, rel=1e-5), 48)


def test_the_boarding_school_fit():
    run = models.sir.with_parameters(beta=1.6692, gamma=0.4435).solve({"S": 762, "I": 1}, days=14)
    assert round(np.sqrt(np.mean((run["I"][1:] - boarding_school()) ** 2)), 2) == 17.16


def test_the_boarding_school_table_is_the_published_one(shared_data):
    assert list(boarding_school()) == list(pd.read_csv(shared_data / "bmj1978/boarding_school.csv")["in_bed"])
