"""Hielkema (2021): the tracers that Germany needs, and the estimates of table 5.2."""

import warnings
from collections.abc import Iterator

from epilab import data
from epilab.fitting import estimate
from epilab.reproduce.rows import Row
from epilab.scenarios import GERMANY_FEBRUARY
from epilab.tracing import Service, Workload

TITLE = "Hielkema (2021), Simulating COVID-19 contact tracing queue using compartment models"
NOTE = (
    "The thesis finds a queue in Germany with 200,000 tracers, and none with 210,000. Table 5.2 is estimated again "
    "from the counts of the CSSE at Johns Hopkins University (CC BY 4.0), which `epilab data download` fetches."
)
OUR_START = (
    "The need is proportional to the cases on the first day, and our start of 200,000 infectious people is a round "
    "figure of our own. Only the order of size can be compared."
)
UNITS = (
    "The thesis's times for a call make sense as hours, but are set against a working day given in days. In one "
    "unit, the need is 24 times smaller."
)
REVISED = (
    "The counts have been revised since 2021, and the thesis does not say exactly which days enter each estimate. "
    "Those are the likely causes; we cannot tell how much each adds."
)
COLUMNS = [("R0", "r0", 3), ("beta", "beta", 4), ("gamma", "gamma", 5)]  # with the decimals that the table prints


def rows() -> Iterator[Row]:
    germany = GERMANY_FEBRUARY
    for units, workload, why in [("its units", Workload.as_published(), OUR_START), ("8-hour days", Workload(), UNITS)]:
        tracers = Service(germany.model, germany.start, germany.days, workload).fewest_tracers()
        yield Row(f"Tracers for Germany, in {units}", "200,000 to 210,000", tracers, why)

    for country, periods in data.five_countries().groupby("country", sort=False):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", data.DataWarning)  # about the whole series, not these windows
            counts = data.read_jhu(country) if data.is_downloaded() else None
        for (_, period), published in periods.iterrows():
            ours = None if counts is None else estimate(counts, published.begin, published.end)
            for label, name, decimals in COLUMNS:
                figure = getattr(ours, name) if ours else None
                yield Row(f"Table 5.2, {country} {period}: {label}", f"{published[name]:.{decimals}f}", figure, REVISED)
