"""Sharing ventilators fairly between regions (after Hjorth and Christensen, 2020).

A plan minimises the sum, over periods, of the largest shortfall in any region.

>>> plan = allocate([[9, 2, 0], [1, 3, 8]], stock=8, initial=[4, 4], delay=1)
>>> plan.objective, plan.status
(7, 'optimal')
"""

from epilab.allocation.plan import Plan
from epilab.allocation.search import allocate, share_out

__all__ = ["Plan", "allocate", "share_out"]
