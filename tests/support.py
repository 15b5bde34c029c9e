"""Helpers for the tests that run notebooks and commands."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat

from epilab import course_files

ROOT = Path(__file__).resolve().parent.parent
MASTERS = ROOT / course_files.MASTERS
COPIES = ROOT / course_files.STUDENT_COPIES
LESSONS = course_files.lesson_names(MASTERS)


def run(*arguments, cwd=None, check=True, env=None):
    """Run `python -m ...`, and return what it printed with its exit status."""
    done = subprocess.run(
        [sys.executable, "-m", *map(str, arguments)],
        cwd=cwd,
        env={**os.environ, "PYTHONUTF8": "1", **(env or {})},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        timeout=300,
    )
    assert done.returncode == 0 or not check, done.stdout
    return done


def master(lesson):
    return nbformat.read(course_files.notebook_path(MASTERS, lesson), as_version=4)


def student_copy(lesson, **answers):
    """The students' notebook, with the cells of these grade ids filled in."""
    notebook = nbformat.read(course_files.notebook_path(COPIES, lesson), as_version=4)
    for grade_id, source in answers.items():
        cell_of(notebook, grade_id).source = source
    return notebook


def cell_of(notebook, grade_id):
    [cell] = [cell for cell in notebook.cells if cell.metadata.get("nbgrader", {}).get("grade_id") == grade_id]
    return cell


def save(notebook, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)
    return path


def small_course(folder, lesson):
    """An instructor's course that holds one lesson."""
    shutil.copytree(MASTERS / lesson, folder / course_files.MASTERS / lesson)
    shutil.copy(ROOT / course_files.NBGRADER_CONFIG, folder)
    return folder


def errors_in(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    return [f"{output.ename}: {output.evalue}" for output in outputs if output.output_type == "error"]
