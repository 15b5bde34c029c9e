"""SEIR, and its extensions by Hielkema (2021). The default rates are that thesis's for Germany in October 2020."""

import math
from collections.abc import Mapping

from epilab.core.errors import ModelError, non_negative, unknown_name
from epilab.core.flow import Flow
from epilab.core.model import Model
from epilab.core.parameters import Parameter
from epilab.models.basic import sir, sir_with_deaths

_DELFT = "Hielkema (2021), who writes mu for m"
_SEIR = {"S": "susceptible", "E": "latent", "I": "infectious", "R": "recovered"}
_ONSET, _RECOVERY, _DEATH = Flow("E", "I", "delta * E", "onset"), sir.flows[1], sir_with_deaths.flows[2]

seir = Model(
    "SEIR",
    compartments=_SEIR,
    infected=["E", "I"],
    parameters={
        **sir.with_parameters(beta=0.1104, gamma=0.04113).parameters,
        "delta": Parameter(0.2, unit="per day", range=(0.05, 1), meaning="rate of becoming infectious"),
    },
    flows=[Flow("S", "E", "beta * S * I / N", "infection"), _ONSET, _RECOVERY],
    source="Hielkema (2021)",
)

_DEADLY = {
    **seir.parameters,
    "m": sir_with_deaths.with_parameters(m=0.0009576).parameters["m"],
    "p": Parameter(1, range=(0.5, 1.1), meaning="power of I in the infection flow"),
}
_INFECTION = Flow("S", "E", "beta * S * I**p / N", "infection")

seird = Model(
    "SEIRD",
    compartments=_SEIR | {"D": "dead"},
    infected=["E", "I"],
    parameters=_DEADLY | {"reach": Parameter(1, range=(0, 1), meaning="share of people within reach, n0 / N")},
    flows=[Flow("S", "E", "reach * beta * S * I**p / N", "infection"), _ONSET, _RECOVERY, _DEATH],
    source=_DELFT,
)

seirdt = Model(
    "SEIRDT",
    compartments={
        "S": "susceptible",
        "E": "latent",
        "I": "infectious",
        "T": "tested positive",
        "R": "recovered",
        "D": "dead",
    },
    infected=["E", "I"],
    parameters=_DEADLY
    | {
        "theta_E": Parameter(1 / 6, range=(0, 1), meaning="share of the latent tested in five days"),
        "theta_I": Parameter(4 / 5, range=(0, 1), meaning="share of the infectious tested in ten days"),
    },
    flows=[
        *(_INFECTION, _ONSET, _RECOVERY, _DEATH),
        Flow("E", "T", "theta_E * E / 5", "early test"),
        Flow("I", "T", "theta_I * I / 10", "test"),
        Flow("T", "R", "gamma * T", "recovery after a test"),
        Flow("T", "D", "m * T", "death after a test"),
    ],
    source=_DELFT,
)

# The thesis's equations for this model have gamma where delta belongs, and the reverse.
seirdt_as_published = seirdt.with_parameters(gamma=seir.parameters["delta"].value, delta=seir.parameters["gamma"].value)

sveird = Model(
    "SVEIRD",
    compartments={"S": "susceptible", "V": "vaccinated"} | _SEIR | {"D": "dead"},
    infected=["E", "I"],
    parameters=_DEADLY
    | {
        "doses": Parameter(0, unit="per day", range=(0, 1_000_000), meaning="people fully vaccinated"),
        "sigma": Parameter(0.05, range=(0, 1), meaning="risk with the vaccine, against without"),
    },
    flows=[
        *(_INFECTION, _ONSET, _RECOVERY, _DEATH),
        Flow("S", "V", "min(doses, 1000 * S)", "vaccination"),  # the doses stop as S runs out
        Flow("V", "E", "sigma * beta * V * I**p / N", "breakthrough"),
    ],
    source=_DELFT,
)

# One less the efficacies that the WHO gave in 2021, from the thesis's table 9.2.
VACCINE_INEFFICACY = {"Pfizer": 0.05, "Moderna": 0.06, "Johnson & Johnson": 0.34, "AstraZeneca": 0.37}


def vaccine_mix(shares: Mapping[str, float], inefficacy: Mapping[str, float] = VACCINE_INEFFICACY) -> float:
    """The `sigma` of a campaign that uses several vaccines.

    >>> round(vaccine_mix({"Pfizer": 0.5, "Moderna": 0.25, "AstraZeneca": 0.25}), 4)
    0.1325
    """
    for name in shares.keys() - inefficacy.keys():
        raise unknown_name("vaccine", name, inefficacy)
    if not math.isclose(total := sum(non_negative(share, f"The share of {name}") for name, share in shares.items()), 1):
        raise ModelError(f"The vaccines' shares must add up to 1, but add up to {total:g}.")
    return sum(share * inefficacy[name] for name, share in shares.items())
