"""Calling a student's function: quietly, and with an eye on what it calls."""

import dis
import io
import linecache
import logging
import re
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from types import FrameType
from typing import Any

from epilab.checks.verdict import Diagnosis, Status

KEPT_CHARACTERS = 600
# A function from a probe lives in the first two, and published tables solve nobody's exercise.
_HARMLESS_MODULES = ("epilab.checks", "epilab.core.expressions", "epilab.data")


class Printed(io.StringIO):
    """Keeps the beginning of what is printed."""

    def write(self, text: str) -> int:
        super().write(text[: max(KEPT_CHARACTERS - self.tell(), 0)])
        return len(text)


@contextmanager
def quiet(printed: Printed) -> Iterator[None]:
    """Hold back all output. nbgrader gives no marks to a cell that writes so much as a warning to stderr."""
    disabled = logging.root.manager.disable
    logging.disable()
    try:
        with redirect_stdout(printed), redirect_stderr(printed), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        logging.disable(disabled)


def call_without_library(function: Callable[..., Any], inputs: list[Any]) -> Any:
    """Call the function, and object if it has epilab do the work."""
    borrowed = False

    def watch(frame: FrameType, event: str, _: Any) -> None:
        nonlocal borrowed
        module = frame.f_globals.get("__name__") or ""
        if event == "call" and module.startswith("epilab.") and not module.startswith(_HARMLESS_MODULES):
            borrowed = True

    earlier = sys.getprofile()
    sys.setprofile(watch)
    try:
        result = function(*inputs)
    finally:
        sys.setprofile(earlier)
    if borrowed:
        raise uses_library()
    return result


def uses_library() -> Diagnosis:
    return Diagnosis(
        Status.USES_LIBRARY,
        "This asks epilab for the answer. That is a good way to test yourself, but the marks here are "
        "for the mathematics: write it out on your own, with numpy and scipy if you like.",
    )


def describe_error(error: BaseException, *, with_message: bool = True) -> str:
    """The error, and the student's own line that led to it."""
    name = type(error).__name__
    message = error.msg if isinstance(error, SyntaxError) else str(error)
    said = f"`{name}`: {message[:300].rstrip('.')}." if with_message and message else f"`{name}`."
    line = (error.text or "") if isinstance(error, SyntaxError) else ""
    for frame, number in traceback.walk_tb(error.__traceback__):
        if frame.f_globals.get("__name__") == "__main__":
            line = linecache.getline(frame.f_code.co_filename, number)
    return f"Your line `{line.strip()}` raised {said}" if line.strip() else f"Your code raised {said}"


def is_blank(error: BaseException) -> bool:
    """Whether an error comes from a blank that was left in place."""
    return isinstance(error, NotImplementedError) or bool(re.search(r"\bellipsis\b", str(error)))


def names_read(function: Callable[..., Any]) -> tuple[set[str], set[str]]:
    """The local names and the global names that a function reads."""
    code = getattr(function, "__code__", None)
    if code is None:
        return set(), set()
    local, outer = set(code.co_cellvars), set()
    for step in dis.get_instructions(code):
        if "LOAD_FAST" in step.opname:
            local.update(step.argval if isinstance(step.argval, tuple) else [step.argval])
        elif step.opname == "LOAD_GLOBAL":
            outer.add(step.argval)
    return local, outer
