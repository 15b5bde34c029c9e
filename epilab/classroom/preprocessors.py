"""The steps that epilab adds to nbgrader's own. `configure` puts them in place."""

import ast
import tempfile
import textwrap
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from nbgrader.converters import Autograde, GenerateAssignment
from nbgrader.coursedir import CourseDirectory
from nbgrader.preprocessors import ClearSolutions, Execute, NbGraderPreprocessor, SaveCells
from nbgrader.utils import setenv
from traitlets.config import Config

from epilab import course_files
from epilab.checks.key import KEY_FILE, MARKING_KEY_VARIABLE
from epilab.checks.variants import SOLUTION_REGION
from epilab.classroom import notebooks
from epilab.classroom.answer_keys import master_key, with_points_of
from epilab.classroom.class_folder import ClassFolder
from epilab.classroom.gradebook import PerCentPerDay, SaveCellsKeepingMarks

Resources = dict[str, Any]


def configure(c: Config, root: Path) -> None:
    """Make stock nbgrader commands work on the course in `root`."""
    c.CourseDirectory.root = str(root)
    c.CourseDirectory.course_id = "epilab"
    c.CourseDirectory.source_directory = course_files.MASTERS
    ours = {ClearSolutions: LeaveBlanks, SaveCells: SaveCellsKeepingMarks, Execute: Mark}
    c.GenerateAssignment.preprocessors = [
        WriteChecks,
        DropInstructorCells,
        *(ours.get(step, step) for step in GenerateAssignment.preprocessors.default()),
    ]
    c.Autograde.autograde_preprocessors = [ours.get(step, step) for step in Autograde.autograde_preprocessors.default()]
    if per_cent := ClassFolder(root).settings.get("late_penalty"):
        c.AssignLatePenalties.plugin_class = PerCentPerDay
        c.PerCentPerDay.per_cent = per_cent
    # With the usual tag, a test cell marked to be skipped would earn full marks. No tag is empty.
    c.Execute.skip_cells_with_tag = ""


def _master_of(step: NbGraderPreprocessor, resources: Resources) -> Path:
    folders = CourseDirectory(config=step.config)
    names = resources["nbgrader"]
    return Path(folders.root, folders.source_directory, names["assignment"], f"{names['notebook']}.ipynb")


class WriteChecks(NbGraderPreprocessor):
    """Write the visible checks beside the students' notebook."""

    def preprocess(self, nb: NotebookNode, resources: Resources) -> tuple[NotebookNode, Resources]:
        if notebooks.uses_checks(nb):
            key = master_key(_master_of(self, resources), fresh=True).key.for_students()
            resources.setdefault("outputs", {})[KEY_FILE] = key.to_json().encode("utf-8")
        return nb, resources


class DropInstructorCells(NbGraderPreprocessor):
    """Remove answer keys, rubrics and teaching notes, and the state of any widgets."""

    def preprocess(self, nb: NotebookNode, resources: Resources) -> tuple[NotebookNode, Resources]:
        nb.cells = [cell for cell in nb.cells if not notebooks.is_for_instructor(cell)]
        nb.metadata.pop("widgets", None)
        return nb, resources


class LeaveBlanks(ClearSolutions):
    """Replace each solution with a blank that runs. nbgrader's own stub raises, which stops "Run All"."""

    def _replace_solution_region(self, cell: NotebookNode, language: str) -> bool:
        replaced = 0
        if cell.cell_type == "code":
            cell.source, replaced = SOLUTION_REGION.subn(
                lambda region: f"{region['indent']}{blank_for(region['body'])}\n", cell.source
            )
            cell.source = cell.source.rstrip("\n")
        return super()._replace_solution_region(cell, language) or bool(replaced)


def blank_for(solution: str) -> str:
    r"""A solution's last statement with its value left out.

    >>> blank_for("k = gamma + m\nreturn 1 / k"), blank_for("stay = 1 / k")
    ('return ...  # your code here', 'stay = ...  # your code here')
    """
    try:
        last = ast.parse(textwrap.dedent(solution)).body[-1]
    except (SyntaxError, IndexError):
        last = None
    match last:
        case ast.Return():
            blank = "return ..."
        case ast.Assign(targets=[ast.Name(id=name)]):
            blank = f"{name} = ..."
        case _:
            blank = "..."
    return f"{blank}  # your code here"


class Mark(Execute):
    """Run a submission against the whole key, hidden probes included."""

    def preprocess(self, nb: NotebookNode, resources: Resources, km: Any = None) -> tuple[NotebookNode, Resources]:
        master = _master_of(self, resources)
        if not notebooks.uses_checks(notebooks.read_notebook(master)):
            return super().preprocess(nb, resources, km)
        with tempfile.TemporaryDirectory() as scratch:
            key_file = Path(scratch) / "marking.json"
            key_file.write_text(with_points_of(nb, master_key(master).key).to_json(), "utf-8")
            with setenv(**{MARKING_KEY_VARIABLE: str(key_file)}):
                nb, resources = super().preprocess(nb, resources, km)
        notebooks.settle_checks(nb)
        return nb, resources
