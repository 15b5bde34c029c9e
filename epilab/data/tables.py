"""Small published tables, each with its source."""

import pandas as pd

BOARDING_SCHOOL_BOYS = 763


def boarding_school() -> pd.Series:
    """Boys in bed with influenza at an English boarding school, on days 1 to 14 of an outbreak in 1978.

    Reported in the British Medical Journal (1978); the numbers are as de Vries et al. (2006) read
    them from its figure. They count boys in bed that day, not new cases.

    >>> int(boarding_school().max())
    298
    """
    in_bed = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]
    return pd.Series(in_bed, index=pd.RangeIndex(1, 15, name="day"), name="boys in bed (observed)")
