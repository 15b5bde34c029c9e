"""Hjorth and Christensen (2020): an exercise, so there are only our answers to list."""

from collections.abc import Iterator

from epilab import hospital
from epilab.data import denmark
from epilab.reproduce.rows import Row

TITLE = "Hjorth and Christensen (2020), Exercise 5: COVID-19"
NOTE = (
    "The exercise publishes no answers, so nothing can agree or differ. These are some of ours. Beds, ages and "
    "ventilators rest on our estimate of the share of people with a comorbidity, and the ventilators also on a "
    "hospital stay as long as the infection."
)


def rows() -> Iterator[Row]:
    people, tables = denmark.population(), (denmark.admission_risks(), denmark.estimated_comorbidity())
    everyone = hospital.admissions(people.sum(), *tables)
    shielded = hospital.admissions(people.sum(), *tables, isolate_from_age=70, isolate_comorbid=True)
    for question, admissions in [("A1", everyone), ("A2, shielded", shielded)]:
        yield Row(f"{question}: beds per 1,000 infected", "", admissions.per_1000)
        yield Row(f"{question}: patients' mean age", "", admissions.mean_age)

    infectious = hospital.regional_epidemics(denmark.regions(), 365)
    for region, peak in infectious.max().items():
        yield Row(f"B2: peak I, {region}", "", peak)
    beds = hospital.beds(infectious, hospital.regional_admissions(people, *tables)["per_1000"])
    yield Row("C1: peak need for ventilators", "", denmark.VENTILATED_SHARE * beds.sum(axis=1).max())
