"""A flow of people between two compartments."""

from dataclasses import dataclass, field

from epilab.core.errors import ModelError
from epilab.core.expressions import Expression


@dataclass(frozen=True)
class Flow:
    """People moving from `source` to `target`, at `rate` people per day.

    `None` stands for the world outside the model: the source of births, the target of emigration.
    A flow without a name is called after its ends.

    >>> Flow("I", "R", "gamma * I").name
    'I->R'
    """

    source: str | None
    target: str | None
    rate: str
    name: str = ""
    expression: Expression = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if not self.name:
            object.__setattr__(self, "name", f"{self.source or ''}->{self.target or ''}")
        if self.source == self.target:
            raise ModelError(f"Flow {self.name!r} starts and ends in the same place, so it moves nobody.")
        try:
            expression = Expression(self.rate)
        except ModelError as error:
            raise ModelError(f"Flow {self.name!r}: {error}") from None
        object.__setattr__(self, "expression", expression)
