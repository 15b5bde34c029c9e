"""Parameters, and schedules that change them on given days."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass

from epilab.core.errors import ModelError, non_negative, positive


@dataclass(frozen=True, init=False, repr=False)
class Schedule:
    """A value that jumps on given days, and holds until the next jump.

    >>> lockdown = Schedule({0: 0.3, 30: 0.1, 60: 0.2})
    >>> lockdown.at(29.9), lockdown.at(30), lockdown.at(365)
    (0.3, 0.1, 0.2)
    """

    days: tuple[float, ...]
    values: tuple[float, ...]

    def __init__(self, changes: Mapping[float, float]) -> None:
        if not isinstance(changes, Mapping) or 0 not in changes:
            raise ModelError(
                f"A schedule maps days to values and starts on day 0, as in {{0: 0.3, 30: 0.1}}, but got {changes!r}."
            )
        steps = sorted(
            (non_negative(day, "A schedule's day"), non_negative(value, f"The value on day {day}"))
            for day, value in changes.items()
        )
        object.__setattr__(self, "days", tuple(day for day, _ in steps))
        object.__setattr__(self, "values", tuple(value for _, value in steps))

    @classmethod
    def pulse(cls, value: float, *, start: float, end: float | None = None, otherwise: float = 0) -> "Schedule":
        """`value` from day `start` until day `end` (or for good), and `otherwise` on other days.

        >>> Schedule.pulse(0.01, start=30, end=37)
        Schedule({0: 0, 30: 0.01, 37: 0})
        """
        changes = {0: otherwise, start: value}
        if end is not None:
            if non_negative(end, "A pulse's end") <= non_negative(start, "A pulse's start"):
                raise ModelError(f"A pulse must end after it starts, but got start={start} and end={end}.")
            changes[end] = otherwise
        return cls(changes)

    def at(self, day: float) -> float:
        """The value in force on `day`."""
        return self.values[max(bisect_right(self.days, day) - 1, 0)]

    def __repr__(self) -> str:
        steps = ", ".join(f"{day:g}: {value:g}" for day, value in zip(self.days, self.values, strict=True))
        return f"Schedule({{{steps}}})"


@dataclass(frozen=True)
class Parameter:
    """A value with what a reader needs to know about it. `range` and `step` are for sliders, and are no limit.

    >>> Parameter(0.1, unit="per day", range=(0.02, 0.5), meaning="recovery rate").at(0)
    0.1
    """

    value: float | Schedule
    _: KW_ONLY
    unit: str = ""
    range: tuple[float, float] | None = None
    meaning: str = ""
    step: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.value, Schedule):
            object.__setattr__(self, "value", non_negative(self.value, "The value"))
        if self.step is not None:
            positive(self.step, "A slider's step")
        if self.range is not None:
            ends = [non_negative(end, "Each end of a range") for end in self.range]
            if len(ends) != 2 or ends[0] >= ends[1]:
                raise ModelError(f"A range is (lowest, highest), but got {self.range!r}.")
            object.__setattr__(self, "range", tuple(ends))

    def at(self, day: float) -> float:
        """The value in force on `day`."""
        return self.value.at(day) if isinstance(self.value, Schedule) else self.value
