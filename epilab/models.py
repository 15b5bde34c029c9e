"""The course's models, each a short declaration. `with_parameters` adapts one to another disease.

Symbols mean the same throughout: beta is the transmission rate, gamma the recovery rate and m the
death rate, all per day, and b is transmission per pair of people.

>>> round(sir_with_deaths.r0({"S": 17_500_000}), 4)
4.5455
"""

from epilab.core.flow import Flow
from epilab.core.model import Model
from epilab.core.parameters import Parameter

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
