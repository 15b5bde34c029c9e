"""Students' notebooks and gradebooks refer to these names. Add to the list, but never take from it."""

from pathlib import Path

import pytest
from support import student_copy

from epilab.classroom import notebooks

RELEASED = [line.split() for line in Path(__file__).with_name("released_ids.txt").read_text("utf-8").splitlines()]


@pytest.mark.parametrize("names", RELEASED, ids=lambda names: names[0])
def test_a_released_lesson_keeps_its_name_and_grade_ids(names):
    lesson, *grade_ids = names
    assert set(grade_ids) <= {notebooks.grading(cell).get("grade_id") for cell in student_copy(lesson).cells}
