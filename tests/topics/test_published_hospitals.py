"""Reference values computed apart from epilab, with DOP853 at a relative tolerance of 1e-11 and with HiGHS."""

import numpy as np
import pandas as pd
import pytest
from plans import assert_replays

from epilab import hospital, models, waves
from epilab.allocation import allocate, share_out
from epilab.data import denmark

BELGIUM = {"S": 11.5e6, "I": 1000}
TABLES = (denmark.admission_risks(), denmark.estimated_comorbidity())
INITIAL = [399, 181, 265, 287, 128]


@pytest.fixture(scope="module")
def beds():
    per_1000 = hospital.regional_admissions(denmark.population(), *TABLES)["per_1000"]
    return hospital.beds(hospital.regional_epidemics(denmark.regions(), 365), per_1000)


@pytest.mark.parametrize(
    ("contacts", "v", "peak", "day", "days_over", "dead"),
    [
        (1, 0, 291_419, 79, 134, 177_855),
        (0.6, 0, 58_419, 232, 0, 68_383),
        (0.6, 0.005, 395.5, 71, 0, 396.2),
        (1, 0.005, 122_886, 95, 64, 75_133),
    ],
)
def test_the_belgian_scenarios(contacts, v, peak, day, days_over, dead):
    run = models.sihrd_as_published.with_parameters(b=contacts * 2.5 / 11.5e7, v=v).solve(BELGIUM, days=365)
    assert (run["H"].max(), run["D"][365]) == pytest.approx((peak, dead), rel=1e-5, abs=0.05)
    assert (run["H"].argmax(), (run["H"] > 60_000).sum()) == (day, days_over)


@pytest.mark.parametrize(
    ("model", "stay", "r0", "admitted", "dying"),
    [(models.sihrd_as_published, 8.61, 2.153, 13.8, 1.12), (models.sihrd, 10, 2.5, 16, 1.3)],
)
def test_what_the_rates_imply(model, stay, r0, admitted, dying):
    cohort = model.with_parameters(b=0).solve({"I": 100}, days=365)
    assert round(cohort.total("admission") / 0.016 / 100, 2) == stay
    assert round(model.r0({"S": 11.5e6}), 3) == r0
    assert (round(cohort.total("admission"), 1), round(cohort["D"][-1], 2)) == (admitted, dying)


def test_the_published_mean_mortality_is_a_daily_rate():
    run = models.sihrd_as_published.solve(BELGIUM, days=365)
    per_cent = 100 * (run.flow("death") + run.flow("hospital death")) / (run["I"] + run["H"])
    # On day 0 the hospitals are empty and it is m, 0.01 %. The range holds once they have begun to fill.
    assert (round(per_cent[10:].min(), 2), round(per_cent.max(), 2)) == (0.05, 0.18)


def test_the_comorbidity_shares_follow_from_bayes_rule():
    counts, risks = denmark.admitted(), denmark.admission_risks().iloc[2:]
    shares = hospital.comorbidity_share(counts.with_comorbidity / counts.admitted, risks.risk_without, risks.risk_with)
    assert [0, 0, *shares.round(3)] == list(denmark.estimated_comorbidity())
    assert "estimate" in denmark.estimated_comorbidity().name


def test_beds_per_1000_with_and_without_shielding():
    people = denmark.population().sum()
    everyone = hospital.admissions(people, *TABLES)
    assert (round(everyone.per_1000, 3), round(everyone.mean_age, 2)) == (20.640, 63.30)
    by_region = hospital.regional_admissions(denmark.population(), *TABLES)["per_1000"]
    assert list(by_region.round(3)) == [18.962, 22.659, 21.750, 20.187, 21.742]
    per_1000, age, isolated = hospital.admissions(people, *TABLES, isolate_from_age=70, isolate_comorbid=True)
    assert (round(per_1000, 3), round(age, 2), round(isolated, 3)) == (7.831, 43.83, 0.197)
    assert round(per_1000 * (1 - isolated), 3) == 6.291


def test_the_regional_epidemics_and_the_need_for_ventilators(beds):
    infectious = hospital.regional_epidemics(denmark.regions(), 365)
    assert list(infectious.max().round()) == [226_078, 59_376, 56_004, 93_808, 13_769]
    assert list(infectious.idxmax()) == [101, 151, 206, 160, 282]
    need = denmark.VENTILATED_SHARE * beds.sum(axis=1)
    assert (round(need.max(), 1), need.idxmax()) == (1251.4, 115)
    assert list(share_out(denmark.VENTILATORS, denmark.regions()["population"])) == INITIAL


@pytest.mark.parametrize(
    ("stock", "every", "rules", "objective"),
    [
        (1260, 7, {}, 0),
        (1000, 7, {}, 453),
        (800, 7, {}, 1217),
        (1260, 7, {"delay": 1}, 52),
        (1260, 7, {"delay": 1, "max_transfers": 500}, 1163),
        (1260, 7, {"max_transfers": 0}, 3610),
        (1260, 1, {"delay": 3}, 88),
    ],
)
def test_the_danish_plans(beds, stock, every, rules, objective):
    demand = hospital.ventilator_demand(beds, 0.2, every=every)
    plan = allocate(demand, stock, initial=share_out(stock, INITIAL), **rules)
    assert (plan.objective, plan.status, plan.gap) == (objective, "optimal", 0)
    assert_replays(plan, stock, **rules)


def test_the_fewest_transfers_among_the_best_plans(beds):
    demand = hospital.ventilator_demand(beds, 0.2, every=7)
    plan = allocate(demand, 1260, initial=INITIAL, delay=1, fewest_transfers=True)
    assert (plan.objective, plan.moved) == (52, 1009)


@pytest.mark.parametrize("initial", [share_out(1000, INITIAL), None])
def test_a_search_that_is_cut_short_says_so_and_still_gives_a_plan(beds, initial):
    plan = allocate(hospital.ventilator_demand(beds, 0.2), 1000, initial=initial, delay=3, time_limit=0.001)
    assert plan.status == "time limit" and 0 < plan.gap <= 1 and "gap" in repr(plan)
    assert_replays(plan, 1000, delay=3)


def test_the_wave_speeds():
    assert list(waves.wave_speed([0.2, 0.5, 0.9]).round(5)) == [0.86510, 0.56858, -0.85202]
    assert waves.return_time(0.9) == pytest.approx(2 * np.pi / 0.85202, rel=1e-5)
    assert waves.standing_densities() == [1 / 1.3]
    assert (waves.return_time(1 / 1.3), waves.wave_speed(1)) == (np.inf, -np.inf)


def test_the_danish_tables_match_their_publishers_files(shared_data):
    by_age = pd.read_csv(shared_data / "statbank/population_2020q1.csv", index_col="age")
    assert (by_age.groupby(np.minimum(by_age.index // 10, 9)).sum().T.to_numpy() == denmark.population()).all(axis=None)
    counts = pd.read_csv(shared_data / "ssi/hospitalised_by_age.csv").iloc[2:-1, 2:4]
    assert (counts.to_numpy() == denmark.admitted()).all(axis=None)


def test_what_happened_is_quoted_rightly(shared_data):
    belgium = pd.read_csv(shared_data / "sciensano/hospital_2020.csv").groupby("DATE")["TOTAL_IN"].sum()
    waves_of_2020 = [(half.max(), half.idxmax()) for half in (belgium[:"2020-07"], belgium["2020-07":])]
    assert waves_of_2020 == [(5759, "2020-04-06"), (7461, "2020-11-03")]
    danish = pd.read_csv(shared_data / "ssi/national_daily.csv", index_col="date")[
        ["hospitalized_now", "respirator_now"]
    ]
    assert (list(danish.max()), list(danish.idxmax())) == ([535, 138], ["2020-04-01", "2020-04-02"])
