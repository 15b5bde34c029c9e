"""The check values that come with the publishers' files."""

import pytest

from epilab import hospital
from epilab.data import DataError, denmark, read_jhu, read_population, read_series, read_vaccinations

pytestmark = pytest.mark.filterwarnings("ignore::epilab.data.DataWarning")


@pytest.mark.parametrize(
    ("name", "options", "peak", "day"),
    [
        ("ssi/national_daily.csv", {"value": "respirator_now"}, 138, "2020-04-02"),
        ("ssi/occupancy_by_region.csv", {"value": "Instant", "add_up": True}, 589, "2020-03-30"),
        ("ssi/admissions_by_region.csv", {"date": "Dato", "value": "Total"}, 94, "2020-03-25"),
        ("sciensano/hospital_2020.csv", {"value": "TOTAL_IN", "add_up": True}, 7461, "2020-11-03"),
        ("oxcgrt/stringency.csv", {"value": "Denmark"}, 72.22, "2020-03-18"),
        ("bmj1978/boarding_school.csv", {"value": "in_bed"}, 298, "1978-01-27"),
        ("jhu/deaths.csv", {"where": {"Country/Region": "Denmark", "Province/State": ""}}, 2549, None),
    ],
)
def test_peaks(shared_data, name, options, peak, day):
    series = read_series(shared_data / name, **options)
    assert series.max() == peak and day in (None, f"{series.idxmax():%Y-%m-%d}")


def test_sums_and_notes(shared_data):
    madrid = read_series(shared_data / "isciii/madrid_cases.csv", value="num_casos")
    assert [madrid[month].sum() for month in ("2021-03", "2021-04", "2021-05")] == [40_130, 56_490, 31_138]
    assert read_series(shared_data / "ssi/admissions_by_region.csv", value="Total").sum() == 2602
    assert (
        "6 on 2020-05-12" in read_series(shared_data / "ssi/national_daily.csv", value="dead_accum").attrs["notes"][0]
    )


@pytest.mark.parametrize("name", ["cases_by_age", "region_summary", "hospitalised_by_age", "icu_by_age"])
def test_a_table_without_dates_is_refused_as_a_series(shared_data, name):
    with pytest.raises(DataError, match="no row with a date"):
        read_series(shared_data / f"ssi/{name}.csv")


def test_jhu(shared_data):
    danish = read_jhu("Denmark", shared_data)
    assert danish.loc[["2020-04-11", "2021-08-01"]].iloc[:, :3].to_numpy().tolist() == [
        [5996, 260, 1955],
        [317_700, 2549, 303_958],
    ]
    assert danish.attrs["population"] == 5_792_203 and "2,001 on 2021-03-24" in danish.attrs["notes"][0]
    countries = ["Austria", "Belgium", "Finland", "Germany", "Italy", "Korea, South", "Netherlands", "Poland", "Spain"]
    unusable = {name for name in countries if "active" not in read_jhu(name, shared_data)}
    assert unusable == {"Belgium", "Finland", "Netherlands", "Spain"}


def test_owid(shared_data):
    expected = {
        "Austria": 4_644_951,
        "Denmark": 3_210_910,
        "Germany": 43_691_176,
        "Italy": 31_768_067,
        "Poland": 17_498_174,
    }
    tables = {name: read_vaccinations(name, shared_data / "owid/vaccinations.csv") for name in expected}
    assert {name: table["people_fully_vaccinated"]["2021-08-01"] for name, table in tables.items()} == expected
    assert "32 values missing" in tables["Poland"].attrs["notes"][-1]


def test_statbank(shared_data):
    folder = shared_data / "statbank"
    people = read_population(folder / "population_2020q1.csv")
    assert people.to_dict() == denmark.population().to_dict()
    assert hospital.regional_admissions(people, denmark.admission_risks(), denmark.estimated_comorbidity()).shape == (
        5,
        3,
    )
    assert read_population(folder / "folk1a_age_2021q2.csv").sum(axis=None) == 5_843_347
    assert (
        read_population(folder / "folk1a_age_codes.csv", period="2020Q1", allow_gaps=True).sum(axis=None) == 5_757_171
    )
    assert read_population(folder / "folk1a_quarters.xlsx", period="2020Q1", width=None).sum(axis=None) == 5_822_763
    marital = read_population(folder / "folk1a_marital_2020q1.csv", width=None)["all ages"]
    assert (marital.sum(), marital["Hovedstaden"]) == (5_822_763, 1_846_023)
    for name, options, cause in [
        ("folk1a_age_codes.csv", {}, "which period"),
        ("folk1a_age_codes.csv", {"period": "2020K1"}, "no row for age 38"),
        ("folk1a_marital_2020q1.csv", {}, "has no ages"),
        ("folk1a_latin1_2020q3.csv", {}, "no header row"),
    ]:
        with pytest.raises(DataError, match=cause):
            read_population(folder / name, **options)
