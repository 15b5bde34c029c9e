"""Two models in which cases are isolated, by Sarivuo (2021) and Palacios Candelario (2021)."""

import numpy as np

from epilab.core.flow import Flow
from epilab.core.model import Model
from epilab.core.parameters import Parameter
from epilab.core.run import Run
from epilab.models.basic import sir, sirs

# The thesis prints alpha = 5.6 + ln(stringency), under which stricter rules spread disease. Its program subtracts.
seiqr = Model(
    "SEIQR with restrictions",
    compartments={
        "S": "susceptible",
        "E": "no symptoms yet",
        "I": "ill and about",
        "Q": "ill at home",
        "R": "recovered",
    },
    infected=["E", "I"],
    parameters={
        "stringency": Parameter(
            0, range=(0, 100), meaning="Government Stringency Index, from no rules to the strictest"
        ),
        "masks": Parameter(0, range=(0, 1), meaning="share who wear a mask"),
        "quarantine": Parameter(0, range=(0, 1), meaning="share who stay at home once ill"),
        "beta_mask": Parameter(0.075, unit="per day", range=(0, 0.5), meaning="transmission rate with a mask"),
        "beta_bare": Parameter(0.225, unit="per day", range=(0, 0.5), meaning="transmission rate without one"),
        "delta": Parameter(1 / 5.2, unit="per day", range=(0.05, 1), meaning="rate of falling ill"),
        "gamma": sir.with_parameters(gamma=1 / 8).parameters["gamma"],
    },
    formulas={
        "alpha": "5.6 - log(max(stringency, 1))",
        "beta": "alpha * (masks * beta_mask + (1 - masks) * beta_bare)",
    },
    flows=[
        Flow("S", "E", "beta * S * (E + I) / N", "infection"),
        Flow("E", "I", "(1 - quarantine) * delta * E", "onset"),
        Flow("E", "Q", "quarantine * delta * E", "isolation"),
        Flow("I", "R", "gamma * I", "recovery"),
        Flow("Q", "R", "gamma * Q", "release"),
    ],
    source="Sarivuo (2021), who writes theta for delta",
)

seisiaqr = Model(
    "SEIsIaQR",
    compartments={
        "S": "susceptible",
        "E": "latent",
        "Is": "symptomatic",
        "Ia": "asymptomatic",
        "Q": "isolated",
        "R": "removed",
    },
    infected=["E", "Is", "Ia"],
    parameters={
        "theta": Parameter(4.2, range=(1, 8), meaning="cases per case if nobody were isolated"),
        "kappa_s": Parameter(0.8, unit="per day", range=(0, 1.5), meaning="isolation rate with symptoms"),
        "kappa_a": Parameter(0.1, unit="per day", range=(0, 0.5), meaning="isolation rate without them"),
        "v": sirs.with_parameters(v=0.0015 * 0.95).parameters["v"],
        "p": Parameter(0.8, range=(0, 1), meaning="share who never have symptoms"),
        "infectivity": Parameter(1, range=(0, 1), meaning="of a case without symptoms, against one with"),
        "T_lat": Parameter(5.2, unit="days", range=(1, 10), meaning="latent period"),
        "T_inf": Parameter(2.3, unit="days", range=(1, 10), meaning="infectious period, if not isolated"),
        "T_ser": Parameter(7.5, unit="days", range=(1, 14), meaning="time in isolation"),
    },
    formulas={"beta": "theta / T_inf", "pressure": "Is + infectivity * Ia"},
    flows=[
        Flow("S", "E", "beta * S * pressure / N", "infection"),
        Flow("E", "Is", "(1 - p) * E / T_lat", "onset"),
        Flow("E", "Ia", "p * E / T_lat", "silent onset"),
        Flow("Is", "Q", "kappa_s * Is", "isolation"),
        Flow("Ia", "Q", "kappa_a * Ia", "detection"),
        Flow("Is", "R", "Is / T_inf", "recovery"),
        Flow("Ia", "R", "Ia / T_inf", "silent recovery"),
        Flow("Q", "R", "Q / T_ser", "release"),
        Flow("S", "R", "v * S", "vaccination"),
    ],
    source="Palacios Candelario (2021), who writes beta for p and alpha for infectivity",
)

# The thesis's program passes its three durations in another order than its text gives them.
seisiaqr_as_published = seisiaqr.with_parameters(T_inf=7.5, T_ser=5.2, T_lat=2.3)


def confirmed_cases(run: Run) -> np.ndarray:
    """The cases confirmed by each day of an SEIsIaQR run: all with symptoms, and those without who are found."""
    return run.cumulative("onset") + run.cumulative("detection")
