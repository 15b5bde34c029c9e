"""Published tables that the lessons use."""

from epilab.data import denmark
from epilab.data.tables import BOARDING_SCHOOL_BOYS, boarding_school

__all__ = ["BOARDING_SCHOOL_BOYS", "boarding_school", "denmark"]
