"""The course's models, each a short declaration. `with_parameters` adapts one to another disease.

Symbols mean the same throughout: beta is the transmission rate, gamma the recovery rate and m the
death rate, all per day, and b is transmission per pair of people.

>>> round(sir_with_deaths.r0({"S": 17_500_000}), 4)
4.5455
"""

import numpy as np

from epilab.core.flow import Flow
from epilab.core.model import Model
from epilab.core.parameters import Parameter
from epilab.core.run import Run

_SIR = {"S": "susceptible", "I": "infectious", "R": "recovered"}
_UTRECHT = "Polerecky and Soetaert (2021), who write g for gamma"

sir = Model(
    "SIR",
    compartments=_SIR,
    infected=["I"],
    parameters={
        "beta": Parameter(0.3, unit="per day", range=(0, 1), meaning="transmission rate"),
        "gamma": Parameter(0.1, unit="per day", range=(0.02, 0.5), meaning="recovery rate"),
    },
    flows=[Flow("S", "I", "beta * S * I / N", "infection"), Flow("I", "R", "gamma * I", "recovery")],
    source="Kermack and McKendrick (1927)",
)

sir_with_deaths = Model(
    "SIR with deaths",
    compartments=_SIR | {"D": "dead"},
    infected=["I"],
    parameters={
        "b": Parameter(2e-8, unit="per person per day", range=(0, 4e-8), meaning="transmission per pair"),
        "gamma": Parameter(0.07, unit="per day", range=(0.02, 0.5), meaning="recovery rate"),
        "m": Parameter(0.007, unit="per day", range=(0, 0.05), meaning="death rate"),
    },
    flows=[
        Flow("S", "I", "b * S * I", "infection"),
        Flow("I", "R", "gamma * I", "recovery"),
        Flow("I", "D", "m * I", "death"),
    ],
    source=_UTRECHT,
)

_V = Parameter(0, unit="per day", range=(0, 0.02), meaning="vaccination rate of the susceptible")
_OMEGA = Parameter(1 / 180, unit="per day", range=(0, 0.02), meaning="rate of losing immunity")

sirs = Model(
    "SIR with vaccination and waning",
    compartments=_SIR | {"R": "immune"},
    infected=["I"],
    parameters={**sir.with_parameters(beta=0.25).parameters, "v": _V, "omega": _OMEGA},
    flows=[*sir.flows, Flow("S", "R", "v * S", "vaccination"), Flow("R", "S", "omega * R", "waning")],
    source="Polerecky and Soetaert (2021), without their deaths",
)

_HOSPITAL_COMPARTMENTS = {"S": "susceptible", "I": "infectious", "H": "in hospital", "R": "immune", "D": "dead"}

# Belgium, with b for its 11.5 million people. The three exits from I add up to one in ten days, so R0 is 2.5.
sihrd = Model(
    "Hospital model",
    compartments=_HOSPITAL_COMPARTMENTS,
    infected=["I"],
    parameters={
        **sir_with_deaths.with_parameters(b=2.5 / 11.5e6 / 10, gamma=0.1 - 0.016 - 0.0001, m=0.0001).parameters,
        "h": Parameter(0.016, unit="per day", range=(0, 0.05), meaning="admission rate"),
        "gamma_H": Parameter(0.0925, unit="per day", range=(0.02, 0.5), meaning="recovery rate in hospital"),
        "m_H": Parameter(0.0075, unit="per day", range=(0, 0.05), meaning="death rate in hospital"),
        "v": _V,
        "omega": _OMEGA,
    },
    flows=[
        *sir_with_deaths.flows,
        Flow("I", "H", "h * I", "admission"),
        Flow("H", "R", "gamma_H * H", "discharge"),
        Flow("H", "D", "m_H * H", "hospital death"),
        *sirs.flows[2:],
    ],
    source="Polerecky and Soetaert (2021), with gamma lowered to keep the ten-day stay",
)

# The publication gives the whole of 1/(10 days) to recovery, which shortens the stay and leaves R0 at 2.15.
sihrd_as_published = Model(
    "Hospital model, as published",
    compartments=_HOSPITAL_COMPARTMENTS,
    infected=["I"],
    parameters=sihrd.with_parameters(gamma=0.1).parameters,
    flows=sihrd.flows,
    source="Polerecky and Soetaert (2021), who write g for gamma and l for omega",
)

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
