"""What a student's answer is told. A notebook needs only `Lesson`; masters also use `epilab.checks.authoring`."""

from epilab.checks.lesson import Lesson

__all__ = ["Lesson"]
