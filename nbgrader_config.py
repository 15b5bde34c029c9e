"""Lets stock nbgrader commands work on this course. Put settings of your own below the call."""

from pathlib import Path

from epilab.classroom.preprocessors import configure

c = get_config()  # noqa: F821
configure(c, Path(__file__).resolve().parent)
