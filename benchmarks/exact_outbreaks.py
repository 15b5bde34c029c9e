"""1,000 exact SIR outbreaks in 1,000 people: Model.stochastic against epipack."""

import sys
import time

import numpy as np
from timing import best_seconds

from epilab import models

LEAST, RUNS, DAYS = 50, 1000, 365


def main() -> int:
    try:
        from epipack import EpiModel, StochasticEpiModel
    except ImportError:
        sys.exit("This needs epipack; see benchmarks/requirements.txt")

    def with_epilab() -> np.ndarray:
        return models.sir.stochastic({"S": 990, "I": 10}, DAYS, runs=RUNS, rng=0, progress=False)["R"][:, -1]

    ours = best_seconds({"epilab": with_epilab}, rounds=5)["epilab"]
    print(f"epilab                       {ours:6.2f} s, mean final size {with_epilab().mean():.0f}")
    mean_field = EpiModel(list("SIR"), 1000).set_processes([("S", "I", 0.3, "I", "I"), ("I", 0.1, "R")])
    by_person = StochasticEpiModel(list("SIR"), 1000)
    by_person.set_link_transmission_processes([("I", "S", 0.3, "I", "I")]).set_node_transition_processes(
        [("I", 0.1, "R")]
    )
    ratios = []
    for model, reset in [
        (mean_field, mean_field.set_initial_conditions),
        (by_person, by_person.set_random_initial_conditions),
    ]:
        began, sizes = time.perf_counter(), []
        for _ in range(RUNS):
            reset({"S": 990, "I": 10})
            sizes.append(model.simulate(DAYS, sampling_dt=1)[1]["R"][-1])
        ratios.append((theirs := time.perf_counter() - began) / ours)
        print(f"epipack {type(model).__name__:20} {theirs:6.2f} s, mean final size {np.mean(sizes):.0f}")
    print(f"epipack's faster simulator takes {min(ratios):.0f} times as long (the target is {LEAST})")
    return int(min(ratios) < LEAST)


if __name__ == "__main__":
    sys.exit(main())
