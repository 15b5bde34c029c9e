"""Two checks on ventilator plans that share no code with the optimiser."""

from collections import Counter
from itertools import product


def assert_replays(plan, stock, delay=0, max_transfers=None, max_transfers_per_period=None):
    """Follow the list of transfers, lorry by lorry."""
    held, on_the_road, objective = dict(zip(plan.regions, plan.initial, strict=True)), [], 0
    transfers, periods = plan.transfers.to_dict("records"), list(plan.periods)
    for number, period in enumerate(periods):
        leaving = [transfer for transfer in transfers if transfer["sent"] == period]
        assert max_transfers_per_period is None or sum(each["count"] for each in leaving) <= max_transfers_per_period
        for transfer in leaving:
            assert transfer["count"] > 0 and transfer["from"] != transfer["to"]
            assert transfer["arrives"] == periods[number + delay]
            held[transfer["from"]] -= transfer["count"]
            on_the_road.append(transfer)
        for transfer in [each for each in on_the_road if each["arrives"] == period]:
            held[transfer["to"]] += transfer["count"]
            on_the_road.remove(transfer)
        assert min(held.values()) >= 0
        assert sum(held.values()) + sum(each["count"] for each in on_the_road) == stock
        assert list(held.values()) == list(plan.holdings[:, number])
        objective += max(0, *(need - have for need, have in zip(plan.demand[:, number], held.values(), strict=True)))
    assert not on_the_road and objective == plan.objective
    assert max_transfers is None or plan.moved <= max_transfers


def every_outcome(demand, initial, delay, max_transfers=None, max_transfers_per_period=None):
    """Each (objective, transfers) that can be reached, by sending each ventilator everywhere in each period."""
    regions = range(len(initial))
    # A ventilator is its region and the period from which it can be used there.
    states = {(tuple((region, 0) for region in regions for _ in range(initial[region])), 0, 0)}
    for period, needs in enumerate(zip(*demand, strict=True)):
        following = set()
        for machines, objective, moved in states:
            choices = [
                [(here, ready)] + [(there, period + delay) for there in regions if there != here and ready <= period]
                for here, ready in machines
            ]
            for chosen in product(*choices):
                moves = sum(new[0] != old[0] for new, old in zip(chosen, machines, strict=True))
                if max_transfers_per_period is not None and moves > max_transfers_per_period:
                    continue
                in_use = Counter(region for region, ready in chosen if ready <= period)
                worst = max(0, *(need - in_use[region] for region, need in enumerate(needs)))
                settled = tuple(sorted((region, max(ready, period)) for region, ready in chosen))
                following.add((settled, objective + worst, moved + moves))
        states = following
    return {(objective, moved) for _, objective, moved in states if max_transfers is None or moved <= max_transfers}
