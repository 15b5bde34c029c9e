import signal
import subprocess
import sys
import time

import nbformat
import pytest
from nbformat.v4 import new_code_cell
from nbgrader.api import Gradebook
from support import FIRST, RIGHT, as_bytes, cell_of, grade, hand_in, run, save, sheet, solved

from epilab.classroom import grading
from epilab.classroom.class_folder import ClassFolder
from epilab.classroom.errors import ClassroomError


def mark_by_hand(root, student, score):
    with Gradebook(f"sqlite:///{root / 'gradebook.db'}") as book:
        book.find_grade("advice", FIRST, FIRST, student).manual_score = score
        book.find_comment("advice", FIRST, FIRST, student).manual_comment = "Well *put*."
        book.db.commit()


def edit_master(root, change):
    path = root / "solutions" / FIRST / f"{FIRST}.ipynb"
    change(master := nbformat.read(path, as_version=4))
    save(master, path)


def test_a_class_through_marking_mending_and_resubmission(new_class, tmp_path):
    near = "patients_day_18 = 318"
    inbox = hand_in(tmp_path / "in", {"a": solved(advice="Three days.", patients_day_18=near), "b": solved()})
    rows, said = grade(inbox, new_class)
    assert "Ran 2" in said and (rows["a"]["status"], rows["a"]["autograded"]) == ("pending", "2")

    mark_by_hand(new_class, "a", 0.5)
    rows, said = grade(inbox, new_class)
    assert "Ran 0" in said and rows["a"]["score"] == "2.5"
    assert "Well <em>put</em>" in (new_class / "feedback/a" / FIRST / f"{FIRST}.html").read_text("utf-8")

    def mend(master):
        key = next(cell for cell in master.cells if "within=0.4" in cell.source)
        key.source = key.source.replace("within=0.4", "within=3")
        extra = new_code_cell("### BEGIN HIDDEN TESTS\nassert patients_day_18 == 64 * 5\n### END HIDDEN TESTS")
        extra.metadata.nbgrader = dict(cell_of(master, "patients_after-check").metadata.nbgrader, grade_id="extra")
        master.cells.append(extra)

    edit_master(new_class, mend)
    rows, said = grade(None, new_class)
    assert "Ran 2" in said and [(rows[s]["score"], rows[s]["max_score"]) for s in "ab"] == [("3.5", "5"), ("4", "5")]
    page = (new_class / "feedback/a" / FIRST / f"{FIRST}.html").read_text("utf-8")
    assert "This test failed" in page and "64 * 5" not in page and "HIDDEN" not in page

    hand_in(inbox, {"a": solved(advice="A new answer."), "b": as_bytes(solved())[:900]})
    rows, said = grade(inbox, new_class)
    assert "Ran 1" in said and rows["a"]["status"] == "pending" and "was given 0.5" in rows["a"]["notes"]
    assert (rows["b"]["status"], rows["b"]["score"]) == ("unreadable", "")
    assert not (new_class / "feedback/b" / FIRST / f"{FIRST}.html").exists()
    assert len(list(new_class.glob("originals/*/*.ipynb"))) == 4

    mark_by_hand(new_class, "a", 1)
    edit_master(new_class, lambda master: master.cells.remove(cell_of(master, "advice")))
    with pytest.raises(ClassroomError, match="'advice' has marks or comments given by hand"):
        grade(None, new_class)


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_an_interrupted_run_loses_nothing(new_class, tmp_path, stop):
    slow = solved(patients_after=RIGHT["patients_after"] + "\nimport time; time.sleep(2)")
    inbox = hand_in(tmp_path / "in", {"a": solved(), "b": slow, "c": slow})
    command = [sys.executable, "-m", "epilab", "grade", inbox, "--into", new_class, "--jobs", "1"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as grader:
        while grader.poll() is None and not any(
            s.status == "graded" for s in ClassFolder(new_class).submissions().values()
        ):
            time.sleep(0.05)
        with pytest.raises(ClassroomError, match="Another epilab is grading"):
            grading.export(new_class)
        grader.send_signal(getattr(signal, stop))
    assert grader.returncode in (130, -9)
    assert [(row["status"], row["score"]) for row in sheet(new_class / "grades.csv")][1:] == [("waiting", "")] * 2
    rows, said = grade(inbox, new_class)
    assert "Ran 2" in said and [row["score"] for row in rows.values()] == ["3"] * 3


def test_stock_commands_and_the_exchange_work_on_a_class(new_class, tmp_path):
    grade(hand_in(tmp_path / "in", {"a": solved(patients_day_18="patients_day_18 = 60")}), new_class)
    run("nbgrader", "autograde", FIRST, "--force", cwd=new_class)
    run("nbgrader", "export", "--to", "stock.csv", cwd=new_class)
    assert [(row["student_id"], row["score"]) for row in sheet(new_class / "stock.csv")] == [("a", "2.0")]

    # What `nbgrader collect` leaves behind.
    collected = {f"b/{FIRST}/{FIRST}.ipynb": solved(), f"b/{FIRST}/timestamp.txt": b"2026-03-02 10:00:00.123456 UTC"}
    hand_in(new_class / "submitted", collected)
    rows, said = grade(None, new_class, due={"": "2026-03-01"}, timezone="UTC", late_penalty=10)
    assert "Ran 1" in said and (rows["a"]["score"], rows["b"]["score"]) == ("2", "2.7")
    assert (new_class / "feedback/b" / FIRST / "timestamp.txt").read_text() == "2026-03-02 10:00:00.123456 UTC"


def test_without_a_sandbox_or_fork_it_says_so_and_grades_alike(new_class, tmp_path, monkeypatch):
    monkeypatch.setattr("epilab.classroom.execution.process.FORKS", False)
    inbox = hand_in(tmp_path / "in", {"a": solved(patients_after="import os; os._exit(1)")})
    rows, said = grade(inbox, new_class, sandbox=False)
    assert "There is no sandbox" in said and rows["a"]["score"] == "2"


def test_a_run_that_fails_has_no_score_and_is_tried_again(new_class, tmp_path, monkeypatch):
    inbox = hand_in(tmp_path / "in", {"a": solved()})
    assert grade(inbox, new_class)[0]["a"]["score"] == "3"
    with monkeypatch.context() as broken:
        broken.setattr("epilab.classroom.execution.process._START", "raise SystemExit('no Python today')")
        row = grade(inbox, new_class, force=True)[0]["a"]
    assert (row["status"], row["score"]) == ("failed", "") and "no Python today" in row["notes"]
    assert grade(inbox, new_class)[0]["a"]["score"] == "3"


def test_dask_gives_the_same_grades(new_class, tmp_path):
    distributed = pytest.importorskip("distributed")
    answers = [{}, {"patients_day_18": "patients_day_18 = 60"}, {"patients_after": "import os; os._exit(1)"}]
    inbox = hand_in(tmp_path / "in", {f"s{number}": solved(**each) for number, each in enumerate(answers)})
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, local_directory=tmp_path, **options) as cluster:
        remote, said = grade(inbox, new_class, scheduler=cluster.scheduler_address)
    assert "Ran 3" in said and [row["score"] for row in remote.values()] == ["3", "2", "2"]
    by_exercise = sheet(new_class / "exercises.csv")
    assert grade(inbox, new_class, force=True)[0] == remote and sheet(new_class / "exercises.csv") == by_exercise
