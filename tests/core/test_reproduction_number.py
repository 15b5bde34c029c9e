import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from epilab import Flow, Model, ModelError, Schedule, models

rates = st.floats(0.01, 3)

SEIR = Model(
    "SEIR with births",
    ["S", "E", "I", "R"],
    infected=["E", "I"],
    parameters=dict.fromkeys(["beta", "delta", "gamma", "mu"], 1),
    flows=[
        Flow(None, "S", "mu * N"),
        Flow("S", "E", "beta * S * I / N"),
        Flow("E", "I", "delta * E"),
        Flow("I", "R", "gamma * I"),
        *(Flow(name, None, f"mu * {name}") for name in "SEIR"),
    ],
)
VECTOR = Model(
    "host and vector",
    ["S", "I", "U", "V"],
    infected=["I", "V"],
    parameters=dict.fromkeys(["a", "gamma", "mu"], 1),
    flows=[
        Flow("S", "I", "a * V * S / (S + I)"),
        Flow("U", "V", "a * U * I / (S + I)"),
        Flow("I", "S", "gamma * I"),
        Flow("V", "U", "mu * V"),
    ],
)


@given(rates, rates, st.floats(0.01, 1))
def test_sir_at_any_stage(beta, gamma, share):
    state = {"S": 1000 * share, "I": 600 * (1 - share), "R": 400 * (1 - share)}
    assert models.sir.with_parameters(beta=beta, gamma=gamma).r0(state) == pytest.approx(beta / gamma * share)


@given(rates, rates, rates, rates)
def test_seir_with_births(beta, delta, gamma, mu):
    model = SEIR.with_parameters(beta=beta, delta=delta, gamma=gamma, mu=mu)
    assert model.r0({"S": 1e6}) == pytest.approx(beta * delta / ((delta + mu) * (gamma + mu)))


@given(rates, rates, rates, st.floats(0.1, 20))
def test_host_and_vector(a, gamma, mu, ratio):
    model = VECTOR.with_parameters(a=a, gamma=gamma, mu=mu)
    assert model.r0({"S": 100, "U": 100 * ratio}) == pytest.approx(a * np.sqrt(ratio / (gamma * mu)))


def test_formulas():
    beta, delta, gamma, mu, b, m, S, N = sympy.symbols("beta delta gamma mu b m S N")
    assert models.sir.r0_formula() == models.sir.r0_formula({"S": 1000}) == beta / gamma
    assert models.sir.r0_formula({"S": "S"}) == beta * S / (gamma * N)
    assert models.sir_with_deaths.r0_formula() == b * N / (gamma + m)
    assert SEIR.r0_formula() == beta * delta / ((delta + mu) * (gamma + mu))
    assert float(VECTOR.r0_formula().subs({"a": 2, "gamma": 1, "mu": 4, "S": 1, "U": 9})) == pytest.approx(3)


def test_the_matrix_has_infectors_as_columns():
    matrix = VECTOR.with_parameters(mu=4).next_generation_matrix({"S": 1, "U": 9})
    np.testing.assert_allclose(matrix, [[0, 0.25], [9, 0]])


def test_a_schedule_is_read_on_the_day_asked_for():
    model = models.sir.with_parameters(beta=Schedule({0: 0.3, 20: 0.05}))
    assert [model.r0({"S": 1}), model.r0({"S": 1}, day=20)] == pytest.approx([3, 0.5])


def test_a_model_without_a_reproduction_number_says_why():
    with pytest.raises(ModelError, match="never stop being infected"):
        models.sir.with_parameters(gamma=0).r0({"S": 1})
    flows = [Flow("S", "I", "S * I**0.9"), Flow("I", "S", "I")]
    with pytest.raises(ModelError, match="needs the infected compartments"):
        Model("unlabelled", ["S", "I"], flows=flows).r0({"S": 1})
    with pytest.raises(ModelError, match="no finite slope"):
        Model("power", ["S", "I"], infected=["I"], flows=flows).r0({"S": 1})
