"""A progress bar that appears only once a computation has taken a while."""

import sys
from typing import Any

PATIENCE_SECONDS = 2


def progress_bar(total: float, unit: str, *, wanted: bool) -> Any:
    from tqdm import tqdm

    # On stdout, because a notebook shows stderr as if it were an error.
    return tqdm(total=total, unit=f" {unit}", delay=PATIENCE_SECONDS, disable=not wanted, leave=False, file=sys.stdout)
