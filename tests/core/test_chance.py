import numpy as np
import pytest
from scipy import stats

from epilab import Flow, Model, ModelError, Schedule, SolverError, models

TOWN = models.sir.with_parameters(beta=0.25)


def draining(rate):
    return Model("test", ["A", "B"], parameters={"k": rate}, flows=[Flow("A", "B", "k * A")])


@pytest.mark.parametrize("cases", [1, 3])
def test_extinction_and_final_size_agree_with_theory(cases):
    runs = TOWN.stochastic({"S": 1000 - cases, "I": cases}, days=365, runs=2000, rng=cases)
    size = runs["R"][:, -1]
    assert runs["I"].shape == (2000, 366) and (runs["S"] + runs["I"] + runs["R"] == 1000).all()
    assert (runs["infection"] == 1000 - cases - runs["S"]).all()
    assert stats.binomtest(int((size < 200).sum()), 2000, 0.4**cases).pvalue > 0.01
    assert size[size >= 200].mean() == pytest.approx(892.6, abs=3)


def test_a_household_has_the_exact_distribution_of_sizes():
    chances, sizes = {(3, 1): 1.0}, np.zeros(4)
    while chances:  # follow the chain of events, without its times
        (S, I), chance = max(chances.items(), key=lambda item: 2 * item[0][0] + item[0][1])
        del chances[S, I]
        infects = 0.25 * S / 4 / (0.25 * S / 4 + 0.1)
        if I == 0:
            sizes[3 - S] += chance
            continue
        for state, share in {(S - 1, I + 1): infects, (S, I - 1): 1 - infects}.items():
            if share:
                chances[state] = chances.get(state, 0) + chance * share
    seen = np.bincount(TOWN.stochastic({"S": 3, "I": 1}, 300, runs=5000, rng=0)["infection"][:, -1])
    assert stats.chisquare(seen, 5000 * sizes).pvalue > 0.01


@pytest.mark.parametrize("method", ["exact", "leap"])
def test_each_days_count_is_binomial_under_a_schedule(method):
    model = draining(Schedule({0: 0.3, 2: 0, 4.25: 2, 4.5: 0.1}))
    left = model.stochastic({"A": 20}, days=8, runs=4000, rng=0, method=method)["A"]
    staying = model.solve({"A": 1}, days=8)["A"]
    np.testing.assert_allclose(left.mean(axis=0), 20 * staying, atol=0.12)
    np.testing.assert_allclose(left.var(axis=0), 20 * staying * (1 - staying), atol=0.35)


@pytest.mark.parametrize("method", ["exact", "leap"])
def test_an_open_model_may_empty_and_fill(method):
    flows = [Flow(None, "A", "0.5"), Flow("A", None, "A * A / N")]
    last = Model("open", ["A"], flows=flows).stochastic({"A": 1}, 12, runs=2000, rng=0, method=method)["A"][:, -1]
    assert last.mean() == pytest.approx(0.5, abs=0.06)


def test_a_seed_repeats_a_run():
    first, again, other = (TOWN.stochastic({"S": 95, "I": 5}, 50, runs=3, rng=seed)["I"] for seed in (1, 1, 2))
    assert (first == again).all() and (first != other).any()


def test_a_large_population_is_refused_and_the_approximation_is_close():
    start = {"S": 10_000_000, "I": 10_000}
    with pytest.raises(ModelError, match='method="leap"'):
        TOWN.stochastic(start, 100)
    leaps = TOWN.stochastic(start, 100, runs=5, rng=0, method="leap")
    assert leaps["I"].max(axis=1) == pytest.approx(TOWN.solve(start, 100)["I"].max(), rel=0.01)


def test_what_cannot_be_simulated_says_why():
    with pytest.raises(ModelError, match="whole people"):
        TOWN.stochastic({"S": 9.5, "I": 1}, 5)
    with pytest.raises(ModelError, match="not drift with t"):
        Model("test", ["A"], flows=[Flow("A", None, "t * A")]).stochastic({"A": 5}, 5)
    with pytest.raises(SolverError, match="when it was empty"):
        Model("test", ["A", "B"], flows=[Flow("A", "B", "0.9")]).stochastic({"A": 5}, 5, runs=200, rng=0)
