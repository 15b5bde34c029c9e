"""The Danish ventilator plans with delay, against the plain formulation of the same problem.

The plain one has a whole-number variable for every pair of regions in every period.
"""

import sys
import time
from itertools import permutations, product

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

from epilab import hospital
from epilab.allocation import allocate, share_out
from epilab.data import denmark

SECONDS = 60


def plain(demand: np.ndarray, initial: np.ndarray, delay: int) -> str:
    regions, periods = map(range, demand.shape)
    names: list[tuple] = [("worst", w) for w in periods] + [("held", r, w) for r, w in product(regions, periods)]
    names += [("move", a, b, w) for a, b in permutations(regions, 2) for w in periods]
    column = {name: number for number, name in enumerate(names)}
    balance, cover = (sparse.lil_array((demand.size, len(names))) for _ in range(2))
    for row, (r, w) in enumerate(product(regions, periods)):
        cover[row, column["held", r, w]] = cover[row, column["worst", w]] = balance[row, column["held", r, w]] = 1
        if w:
            balance[row, column["held", r, w - 1]] = -1
        for other in set(regions) - {r}:
            balance[row, column["move", r, other, w]] = 1
            if w >= delay:
                balance[row, column["move", other, r, w - delay]] = -1
    start = np.outer(initial, np.arange(len(periods)) == 0).ravel()
    result = milp(
        [name[0] == "worst" for name in names],
        constraints=[LinearConstraint(balance.tocsr(), start, start), LinearConstraint(cover.tocsr(), demand.ravel())],
        integrality=1,
        options={"time_limit": SECONDS, "mip_rel_gap": 0},
    )
    if result.x is None:
        return "no plan"
    return f"objective {result.fun:.0f}, " + ("optimal" if result.status == 0 else f"gap {result.mip_gap:.1%}")


def main() -> int:
    risks = hospital.regional_admissions(
        denmark.population(), denmark.admission_risks(), denmark.estimated_comorbidity()
    )
    beds = hospital.beds(hospital.regional_epidemics(denmark.regions(), 365), risks["per_1000"])
    initial = share_out(denmark.VENTILATORS, denmark.regions()["population"])
    proven = True
    for name, every, delay in [("weekly, delay 1", 7, 1), ("daily, delay 3", 1, 3)]:
        demand = hospital.ventilator_demand(beds, denmark.VENTILATED_SHARE, every=every).to_numpy()
        began = time.perf_counter()
        plan = allocate(demand, denmark.VENTILATORS, initial=initial, delay=delay, time_limit=SECONDS)
        ours = time.perf_counter() - began
        outcome = plain(demand, initial, delay)
        theirs = time.perf_counter() - began - ours
        print(f"{name}\n  epilab {ours:6.2f} s, objective {plan.objective}, {plan.status}")
        print(f"  plain  {theirs:6.2f} s, {outcome}\n  plain / epilab: {theirs / ours:.1f}")
        proven &= plan.status == "optimal"
    return int(not proven)


if __name__ == "__main__":
    sys.exit(main())
