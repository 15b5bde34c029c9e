"""A student's feedback: their marks, then their notebook as it ran."""

import re
from collections.abc import Iterator
from typing import Any

from markupsafe import Markup
from nbformat import NotebookNode

from epilab.checks.key import KEY_FILE, Key
from epilab.classroom import marking, notebooks
from epilab.classroom.class_folder import ClassFolder, digest, write_safely
from epilab.classroom.outputs import markup
from epilab.classroom.outputs.harmless import clean_html
from epilab.classroom.outputs.standing import Standing

_HIDDEN_TESTS = re.compile(r"^[^\n]*BEGIN HIDDEN TESTS.*?END HIDDEN TESTS[^\n]*\n?", re.MULTILINE | re.DOTALL)
_OUR_ERRORS = ("TimeLimit", "CellStopped")


def released_key(folder: ClassFolder, lesson: str) -> Key:
    path = folder.root / "release" / lesson / KEY_FILE
    return Key.read(path) if path.exists() else Key(lesson, {})


def write_feedback(folder: ClassFolder, standing: Standing) -> None:
    """Write the page if anything on it has changed. A submission with no trusted run has none."""
    submission = standing.submission
    if submission is None:
        return
    page = folder.notebook("feedback", submission).with_suffix(".html")
    if not standing.has_run:
        page.unlink(missing_ok=True)
        return
    marking.write_timestamps(folder, submission, standing.time.isoformat(" ") if standing.time else "")
    ran = folder.notebook("autograded", submission)
    made_from = digest(ran.stat().st_mtime_ns, standing.marks, standing.comments, standing.penalty, standing.student)
    if submission.feedback_from != made_from or not page.exists():
        notebook = notebooks.read_own(ran)
        marks = {mark.name: mark for mark in standing.marks}
        key = released_key(folder, standing.lesson)
        titles = {f"{name}-check": f"{each.title}: {name}" for name, each in key.exercises.items()}
        in_order = [
            marks[name] for cell in notebook.cells if (name := notebooks.grading(cell).get("grade_id")) in marks
        ]
        cells = list(shown_cells(notebook))
        write_safely(
            page, markup.render("feedback.html", standing=standing, marks=in_order, titles=titles, cells=cells)
        )
        submission.feedback_from = made_from
        folder.save(submission)


def shown_cells(notebook: NotebookNode) -> Iterator[dict[str, Any]]:
    """The cells as a page shows them, with no hidden test in their text or their tracebacks."""
    for cell in notebook.cells:
        source, hidden = _HIDDEN_TESTS.subn("", cell.source) if notebooks.is_test(cell) else (cell.source, 0)
        for name, pictures in cell.get("attachments", {}).items():
            for kind, data in pictures.items():
                source = source.replace(f"(attachment:{name})", f"(data:{kind};base64,{''.join(data.split())})")
        outputs = cell.get("outputs", [])
        if hidden:
            outputs = [output for output in outputs if output.output_type == "error"]
        elif notebooks.checked_exercise(cell):
            outputs = [output for output in outputs if output.output_type != "execute_result"]
        yield {
            "id": notebooks.grading(cell).get("grade_id", ""),
            "is_code": cell.cell_type == "code",
            "is_answer": notebooks.is_answer(cell),
            "source": source,
            "outputs": [_output(output, in_test=notebooks.is_test(cell)) for output in outputs],
        }


def _output(output: NotebookNode, *, in_test: bool) -> Markup:
    if output.output_type == "stream":
        return Markup("<pre>{}</pre>").format(output.text)
    if output.output_type == "error":
        text = re.sub(r"\x1b\[[0-9;]*m", "", "\n".join(output.traceback))
        if in_test and output.ename not in _OUR_ERRORS:
            text = f"This test failed with {output.ename}."
        return Markup('<pre class="error">{}</pre>').format(text)
    data = output.data
    for kind in ("image/png", "image/jpeg"):
        if kind in data:
            width = output.metadata.get(kind, {}).get("width", "")
            caption = "" if data.get("text/plain", "<").startswith("<") else data["text/plain"]
            picture = Markup('<img alt="A figure" src="data:{};base64,{}" width="{}"><p class="quiet">{}</p>')
            return picture.format(kind, data[kind], width, caption)
    if "text/html" in data:
        return Markup(clean_html(data["text/html"]))
    if "text/markdown" in data:
        return markup.markdown(data["text/markdown"])
    return Markup("<pre>{}</pre>").format(data.get("text/plain", ""))
