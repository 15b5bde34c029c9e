"""Checking arrays and tables of numbers, with errors that point at the entry at fault."""

from typing import Any

import numpy as np

from epilab.core.errors import ModelError


def checked(values: Any, what: str, *, most: float = np.inf, dimensions: int | None = None) -> np.ndarray:
    """`values` as an array of floats, all of them finite and between 0 and `most`.

    >>> checked([[1, 2], [3, -4]], "Demand")
    Traceback (most recent call last):
    epilab.core.errors.ModelError: Demand must be zero or more, but is -4 at [1, 1].
    """
    try:
        array = values.to_numpy(float, na_value=np.nan) if hasattr(values, "to_numpy") else np.array(values, float)
    except (TypeError, ValueError) as error:
        raise ModelError(f"{what} must hold only numbers, in rows of equal length: {error}") from None
    if dimensions is not None and (array.ndim != dimensions or array.size == 0):
        form = "a list of numbers" if dimensions == 1 else "a table with rows and columns"
        raise ModelError(f"{what} must be {form}, but has the shape {array.shape}.")
    wrong = ~(np.isfinite(array) & (array >= 0) & (array <= most))
    if wrong.any():
        index = np.unravel_index(wrong.argmax(), array.shape)
        labels = [axis[i] for axis, i in zip(values.axes, index, strict=True)] if hasattr(values, "axes") else index
        place = f" at [{', '.join(map(str, labels))}]" if index else ""
        if np.isnan(array[index]):
            raise ModelError(f"{what} is missing{place}. Give a number there, even if it is 0.")
        allowed = "zero or more" if most == np.inf else f"between 0 and {most:g}"
        raise ModelError(f"{what} must be {allowed}, but is {array[index]:.10g}{place}.")
    return array


def in_order_of(values: Any, labels: Any, what: str) -> Any:
    """A Series or mapping arranged by `labels`. Anything else is taken to be in that order already."""
    if not hasattr(values, "keys"):
        if np.size(values) != len(labels):
            raise ModelError(f"{what} must have {len(labels)} entries, but has {np.size(values)}.")
        return values
    import pandas as pd

    series = pd.Series(values)
    if len(series) != len(labels) or set(series.index) != set(labels):
        raise ModelError(f"{what} must have entries for {list(labels)}, but has them for {list(series.index)}.")
    return series.loc[list(labels)]
