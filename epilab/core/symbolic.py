"""A model's equations and reproduction number, worked out in symbols.

The reproduction number is the largest eigenvalue of the next-generation matrix F V⁻¹ (Diekmann,
Heesterbeek and Metz, 1990; van den Driessche and Watmough, 2002). F holds the new infections that each
kind of infected person causes per day, and V the rates at which infected people move on.
"""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

from epilab.core.errors import ModelError
from epilab.core.expressions import Expression, symbol
from epilab.core.flow import Flow
from epilab.core.structure import Structure


def equations(structure: Structure) -> dict[str, sympy.Expr]:
    """Each compartment's rate of change: its inflows less its outflows."""
    changes = dict.fromkeys(structure.compartments, sympy.S.Zero)
    for flow in structure.flows:
        if flow.source:
            changes[flow.source] -= flow.expression.to_sympy()
        if flow.target:
            changes[flow.target] += flow.expression.to_sympy()
    return changes


def next_generation_matrix(structure: Structure, known: Mapping[str, float]) -> np.ndarray:
    """F V⁻¹, given a number for every name. Entry (i, j) counts new cases in i from one case in j."""
    arguments = [np.float64(known[name]) for name in _names(structure)]
    with np.errstate(all="ignore"):
        new, onward = (np.array(m, dtype=float) for m in _compiled_jacobians(structure)(*arguments))
    if not (np.isfinite(new).all() and np.isfinite(onward).all()):
        raise ModelError(
            "The flows have no finite slope at this state, so it has no reproduction number. "
            "With a rate such as I**0.9, give a state with some people infected."
        )
    if np.linalg.matrix_rank(onward) < len(onward):
        raise _no_way_out(structure)
    return new @ np.linalg.inv(onward)


def r0_formula(structure: Structure, state: Mapping[str, float | str] | None) -> sympy.Expr:
    """The reproduction number in symbols. `Model.r0_formula` describes `state`."""
    at_state = _substitutions(structure, state)
    new, onward = (matrix.subs(at_state, simultaneous=True) for matrix in _jacobians(structure))
    if sympy.simplify(onward.det()) == 0:
        raise _no_way_out(structure)
    # Compartments that no new case enters add only zero eigenvalues.
    entered = [row for row in range(new.rows) if not new.row(row).is_zero_matrix]
    matrix = (new * onward.inv()).extract(entered, entered).applyfunc(sympy.factor)
    if matrix.has(sympy.nan, sympy.zoo):
        raise ModelError("The flows have no finite slope at this state, so it has no reproduction number.")
    if not entered:
        return sympy.S.Zero
    if matrix.rank(simplify=True) == 1:
        return sympy.factor(matrix.trace())
    if matrix.is_lower or matrix.is_upper:
        return sympy.Max(*matrix.diagonal())
    if matrix.rows == 2:
        a, b, c, d = matrix
        return (a + d + sympy.sqrt((a - d) ** 2 + 4 * b * c)) / 2
    raise ModelError(
        f"New cases enter {matrix.rows} compartments independently, and the largest eigenvalue of such a "
        "matrix has no useful formula. Use r0(state) for the number."
    )


def _substitutions(structure: Structure, state: Mapping[str, float | str] | None) -> dict[Any, Any]:
    if state is None:
        susceptible = {flow.source for flow in _infections(structure) if flow.source}
        state = {name: "N" if len(susceptible) == 1 else name for name in susceptible}
    for name in state:
        structure.index(name, "in the state")
    people = {symbol(name): Expression(str(state.get(name, 0))).to_sympy() for name in structure.compartments}
    population = sympy.Add(*people.values())
    if "N" not in structure.parameters and population.is_number:
        people[symbol("N")] = population
    return people


def _infections(structure: Structure) -> list[Flow]:
    infected = structure.infected
    if not infected:
        raise ModelError('A reproduction number needs the infected compartments, as in infected=["E", "I"].')
    return [flow for flow in structure.flows if flow.target in infected and flow.source not in infected]


@lru_cache(maxsize=64)
def _jacobians(structure: Structure) -> tuple[sympy.Matrix, sympy.Matrix]:
    """F and V. N is held fixed, so that in mid-epidemic they give the effective reproduction number."""
    infections = _infections(structure)
    changes = equations(structure)
    gains = sympy.Matrix(
        [sum(f.expression.to_sympy() for f in infections if f.target == name) for name in structure.infected]
    )
    losses = gains - sympy.Matrix([changes[name] for name in structure.infected])
    infected = [symbol(name) for name in structure.infected]
    # Only on real symbols does sympy differentiate abs, min and max.
    real = {each: sympy.Dummy(real=True) for each in gains.free_symbols | losses.free_symbols | set(infected)}
    plain = {dummy: each for each, dummy in real.items()}
    new, onward = (
        flows.xreplace(real).jacobian([real[each] for each in infected]).applyfunc(sympy.powsimp).xreplace(plain)
        for flows in (gains, losses)
    )
    return new, onward


@lru_cache(maxsize=64)
def _compiled_jacobians(structure: Structure) -> Callable[..., Any]:
    arguments = [symbol(name) for name in _names(structure)]
    return sympy.lambdify(arguments, list(_jacobians(structure)), modules="numpy", dummify=True)


def _names(structure: Structure) -> list[str]:
    return list(dict.fromkeys(["t", "N", *structure.compartments, *structure.parameters]))


def _no_way_out(structure: Structure) -> ModelError:
    return ModelError(
        f"Some infected people ({', '.join(structure.infected)}) never stop being infected, so the "
        "reproduction number has no finite value. Give each of these compartments a way out at a rate above 0."
    )
