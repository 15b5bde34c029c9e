"""The `epilab` command. Each subcommand imports what it needs, so that the others start quickly."""

import io
import sys
from pathlib import Path
from typing import Any

import click

from epilab import course_files
from epilab.classroom.errors import ClassroomError

FOLDER = click.Path(file_okay=False, path_type=Path)


class Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except ClassroomError as error:
            raise click.ClickException(str(error)) from None


@click.group(cls=Commands)
@click.version_option(package_name="epilab")
def main() -> None:
    """A course in epidemic modelling, taught in graded Jupyter notebooks."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # not every Windows code page has ✓ and β


@main.command()
@click.argument("folder", type=FOLDER, default="my-lessons")
@click.option("--browser/--no-browser", default=True, help="Open a browser, or only print the address.")
@click.option("--port", type=click.IntRange(1, 65535), help="By default, the first free one from 8888.")
@click.option("--copy-only", is_flag=True, help="Copy the lessons, and do not start JupyterLab.")
def start(folder: Path, browser: bool, port: int | None, copy_only: bool) -> None:
    """Open the lessons in JupyterLab.

    Lessons that FOLDER (by default my-lessons) lacks are copied into it. No file is ever overwritten.
    """
    from epilab.classroom.lab import open_lab
    from epilab.classroom.workspace import copy_lessons

    added = sum(path.suffix == ".ipynb" for path in copy_lessons(folder))
    click.echo(f"Your lessons are in {folder.resolve()} ({added} new).")
    if not copy_only:
        first = course_files.notebook_path(folder, course_files.lesson_names(folder)[0])
        open_lab(folder, first, browser=browser, port=port)


@main.command()
@click.argument("notebooks", nargs=-1, required=True, type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--timeout", type=click.IntRange(1), default=60, show_default=True, help="Seconds for each cell.")
def check(notebooks: tuple[Path, ...], timeout: int) -> None:
    """Run notebooks from the top and list each visible check.

    The exit status is 0 only if every check passes. The notebooks are not changed.
    """
    from epilab.classroom.selfcheck import check_notebook

    all_right = True
    for path in notebooks:
        click.secho(str(path), bold=True)
        try:
            report = check_notebook(path, timeout)
        except ClassroomError as error:
            click.echo(f"  {error}")
            all_right = False
            continue
        for line in [
            *report.checks,
            *report.notes,
            f"{report.score:g} of {report.points:g} points from the checks.",
        ]:
            click.echo(f"  {line}")
        all_right &= report.all_right
    sys.exit(0 if all_right else 1)


@main.command()
@click.argument("folder", type=FOLDER)
def init(folder: Path) -> None:
    """Make an instructor's copy of the course, with its solutions.

    FOLDER becomes an nbgrader course whose lessons you can change. No file is ever overwritten.
    """
    from epilab.classroom.workspace import copy_course

    click.echo(f"Copied {len(copy_course(folder))} files. The course is in {folder.resolve()}.")


@main.command()
@click.argument("lessons", nargs=-1)
@click.option("--check", "only_check", is_flag=True, help="Change nothing, and fail if course/ has drifted.")
@click.option("--course", type=FOLDER, default=".", help="The folder that holds solutions/. By default, this one.")
def build(lessons: tuple[str, ...], only_check: bool, course: Path) -> None:
    """Generate the students' copies from the masters.

    Reads solutions/ and writes course/, for the LESSONS named or for all.
    """
    from epilab.classroom.build import build

    stale = build(course, lessons, check=only_check)
    if stale and only_check:
        raise ClassroomError("Out of date; run `epilab build`:\n" + "\n".join(map(str, stale)))
    click.echo("\n".join(f"Wrote {path}" for path in stale) or "The students' copies are up to date.")
