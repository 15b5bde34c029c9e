"""The class report: how each lesson went, and what to teach again."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from statistics import median
from typing import Any

from epilab.checks.verdict import Status as Verdict
from epilab.classroom.class_folder import ClassFolder, Status, write_safely
from epilab.classroom.outputs import markup
from epilab.classroom.outputs.feedback_page import released_key
from epilab.classroom.outputs.standing import Standing

MISTAKES_SHOWN = 8


def write_report(folder: ClassFolder, standings: Sequence[Standing]) -> None:
    lessons = [_lesson(folder, name, list(rows)) for name, rows in groupby(standings, key=lambda each: each.lesson)]
    page = markup.render(
        "report.html",
        name=folder.root.name,
        lessons=lessons,
        unmatched=folder.settings.get("unmatched", []),
        synthetic=folder.settings.get("synthetic", False),
    )
    write_safely(folder.root / "report.html", page)


def _lesson(folder: ClassFolder, name: str, rows: list[Standing]) -> dict[str, Any]:
    ran, exercises = [row for row in rows if row.has_run], released_key(folder, name).exercises
    verdicts = [
        (exercise, *said) for row in ran if row.submission for exercise, said in row.submission.verdicts.items()
    ]
    mistakes = Counter((exercise, mistake) for exercise, _, mistake in verdicts if mistake and exercise in exercises)
    blank = Counter(exercise for exercise, status, _ in verdicts if status == Verdict.NOT_ATTEMPTED)

    difficulty = []
    for marks in zip(*(row.marks for row in ran), strict=True):
        exercise, scores = (
            marks[0].name.removesuffix("-check"),
            [mark.score for mark in marks if mark.score is not None],
        )
        if scores and marks[0].points and len(scores) == len(marks):  # half-marked written work would mislead
            title = exercises[exercise].title if exercise in exercises else "Written" if marks[0].by_hand else "Test"
            share = sum(scores) / len(scores) / marks[0].points
            difficulty.append({"title": title, "name": exercise, "share": share, "blank": blank[exercise]})

    automatic = sum(mark.points for mark in ran[0].marks if not mark.by_hand) if ran else 0
    final = [row.score for row in rows if row.score is not None]
    distributions = [_distribution("Autograded points", [row.autograded or 0 for row in ran], automatic)]
    if final and len(final) == len(ran):
        distributions.append(_distribution("Final scores", final, ran[0].points))
    return {
        "name": name,
        "rows": rows,
        "ran": len(ran),
        "statuses": Counter(str(row.status) for row in rows).most_common(),
        "distributions": [each for each in distributions if each],
        "exercises": sorted(difficulty, key=lambda each: each["share"]),
        "mistakes": [
            {"title": exercises[exercise].title, "name": mistake, "count": count}
            | {"message": exercises[exercise].mistakes.get(mistake, "")}
            for (exercise, mistake), count in mistakes.most_common(MISTAKES_SHOWN)
        ],
        "attention": [row for row in rows if row.notes or row.status not in (Status.GRADED, Status.PENDING)],
    }


def _distribution(title: str, scores: list[float], points: float) -> dict[str, Any] | None:
    if not scores or not points:
        return None
    width = 1 + int(points // 26)
    counts = Counter(int(score // width) for score in scores)
    bars = [(step * width, counts[step]) for step in range(max(int(points // width), *counts) + 1)]
    return {"title": title, "points": points, "median": median(scores), "bars": bars, "tallest": max(counts.values())}
