import csv

import pytest
from nbgrader.api import Gradebook
from support import cell_of, run, save, small_course, student_copy

pytestmark = pytest.mark.xdist_group("stock")
LESSON = "00-start-here"
NOISY = """
import os, warnings
def patients_after(start, doubling_time, days):
    warnings.warn("careful")
    os.write(2, b"from a compiled library\\n")
    return start * 2 ** (days / doubling_time)
"""


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    root = small_course(tmp_path_factory.mktemp("course"), LESSON)
    run("nbgrader", "generate_assignment", LESSON, cwd=root)
    return root


def test_validate_passes_the_master_and_diagnoses_a_mistake(course):
    assert "Success!" in run("nbgrader", "validate", f"solutions/{LESSON}/{LESSON}.ipynb", cwd=course).stdout
    path = save(student_copy(LESSON, patients_day_18="patients_day_18 = 5 * 2**18"), course / "work" / "a.ipynb")
    printed = run("nbgrader", "validate", path, cwd=course).stdout
    assert "VALIDATION FAILED" in printed and "This doubles every day" in printed


def test_from_submission_to_feedback_and_export(course):
    answers = {"patients_day_18": "patients_day_18 = 60", "patients_after": NOISY, "advice": "Three days."}
    notebook = student_copy(LESSON, **answers)
    cell_of(notebook, "days_until_full-check").metadata.tags = ["skip-execution"]
    save(notebook, course / "submitted" / "student" / LESSON / f"{LESSON}.ipynb")
    run("nbgrader", "autograde", LESSON, cwd=course)
    with Gradebook(f"sqlite:///{course / 'gradebook.db'}") as gradebook:
        written = gradebook.find_grade("advice", LESSON, LESSON, "student")
        assert written.needs_manual_grade
        written.manual_score = 0.5
        gradebook.db.commit()
    run("nbgrader", "generate_feedback", LESSON, cwd=course)
    run("nbgrader", "export", cwd=course)

    with (course / "grades.csv").open(encoding="utf-8") as sheet:
        [row] = csv.DictReader(sheet)
    assert (row["student_id"], row["score"], row["max_score"]) == ("student", "1.5", "4.0")
    page = (course / "feedback" / "student" / LESSON / f"{LESSON}.html").read_text("utf-8")
    assert "Each of the six doublings" in page and "data:image/png" in page
    assert "Mistake(" not in page and "BEGIN SOLUTION" not in page
