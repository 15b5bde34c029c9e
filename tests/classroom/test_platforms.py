"""Downloads and grade sheets in the forms of Canvas, Moodle and Brightspace. All of them are synthetic."""

import zipfile
from datetime import datetime
from pathlib import PurePosixPath

import pytest
from support import FIRST, grade, hand_in, sheet, solved, zipped

from epilab.classroom.class_folder import safe_name
from epilab.classroom.errors import ClassroomError
from epilab.classroom.intake import inbox
from epilab.classroom.intake.senders import has_wrapper, sender_of
from epilab.classroom.roster import read_roster

TWO = solved(patients_day_18="patients_day_18 = 60")


def written(path, text, encoding="utf-8"):
    path.write_bytes(text.encode(encoding))
    return path


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("studentone_4821_99310_lab_1_2_x.ipynb", ("canvas", "4821", "4821")),
        ("åse_2nd_LATE_7_99_lab.ipynb", ("canvas", "7", "7")),
        ("LATE_anon_x7Kq2_99_lab.ipynb", ("canvas", "x7Kq2", "x7Kq2")),
        ("Student One_311_assignsubmission_file/a.ipynb", ("moodle", "Student One", "311")),
        ("Student One_311_assignsubmission_file_/a.ipynb", ("moodle", "Student One", "311")),
        ("Participant_311_assignsubmission_file_a_1.ipynb", ("moodle", "Participant", "311")),
        ("55-901 - Student One-Two - Mar 2, 2026 905 PM/a.ipynb", ("brightspace", "55", "55")),
        ("55-901- Student One- Mar 2, 2026 1205 AM - a - b.ipynb", ("brightspace", "55", "55")),
        ("someone/lab_1_2_final.ipynb", ("folder", "someone", "")),
    ],
)
def test_a_path_says_whose_it_is(path, expected):
    sender = sender_of(PurePosixPath(path))
    assert (sender.platform, sender.student, sender.lms_id) == expected


def test_a_brightspace_time_has_no_colon():
    assert sender_of(PurePosixPath("5-9 - A - Mar 2, 2026 905 PM/a.ipynb")).time == datetime(2026, 3, 2, 21, 5)


@pytest.mark.parametrize(
    ("paths", "wrapped"),
    [
        (["all/a/x.ipynb", "all/b/x.ipynb"], True),
        (["all/a_1_2_x.ipynb"], True),
        (["a/01-sir/x.ipynb", "a/02-time/x.ipynb"], False),
        (["a/x.ipynb"], False),
    ],
)
def test_a_zipped_folder_is_not_taken_for_a_student(paths, wrapped):
    assert has_wrapper(list(map(PurePosixPath, paths)), ["01-sir", "02-time"]) == wrapped


def test_canvas(new_class, tmp_path):
    files = {
        "one_11_500_lab.ipynb": solved(),
        "one_11_600_lab-1.ipynb": TWO,
        "two_LATE_12_501_lab.ipynb": solved(),
        "three_13_502_lab.ipynb": solved(advice="Three days."),
        "four_14_503_text.html": b"<p>",
        "__MACOSX/._one_11_500_lab.ipynb": b"junk",
    }
    export = written(
        tmp_path / "canvas.csv",
        "Student,ID,SIS Login ID,Section,Quiz (8),00 Start here (9),Final Score\n"
        "    Points Possible,,,,5,8,(read only)\n"
        '"One, S",11,s1,A,4,,50\n=1+1,12,s2,A,,,0\n"Three, S",13,s3,A,,,0\n"Four, S",14,s4,A,,EX,0\n',
    )
    options = {"sheet": export, "due": {"": "2026-03-01"}, "late_penalty": 50}
    rows, said = grade(zipped(tmp_path / "submissions.zip", files), new_class, **options)
    assert {student: row["score"] for student, row in rows.items()} == {"11": "2", "12": "1.5", "13": ""}
    assert "text.html" in said and "MACOSX" not in said and "1 left as they were" in said
    filled = sheet(new_class / "upload/canvas.csv")
    assert [row["00 Start here (9)"] for row in filled] == ["8", "4", "3", "", "EX"]
    assert (filled[1]["Quiz (8)"], filled[2]["Student"]) == ("4", "'=1+1")

    rows, said = grade(zipped(tmp_path / "older.zip", {"one_11_500_lab.ipynb": solved()}), new_class)
    assert "Ran 0" in said and rows["11"]["score"] == "2"


def test_moodle_with_namesakes_and_a_sheet_saved_by_excel(new_class, tmp_path):
    files = {
        "Åse Test_1_assignsubmission_file/a.ipynb": solved(),
        "Åse Test_2_assignsubmission_file/a.ipynb": TWO,
        "<b>Åse<b>_3_assignsubmission_file/inner.zip": zipped(tmp_path / "inner.zip", {"a.ipynb": TWO}).read_bytes(),
    }
    export = written(
        tmp_path / "moodle.csv",
        "Identifier;Full name;Grade;Maximum Grade;Last modified (submission);Last modified (grade)\r\n"
        "Participant 1;Åse Test;;10,00;Sunday, 1 March 2026, 11:00 PM;-\r\n"
        "Participant 2;Åse Test;;10,00;Tuesday, 3 March 2026, 9:00 AM;-\r\n"
        "Participant 3;<b>Åse<b>;;10,00;-;-\r\n",
        "cp1252",
    )
    options = {"sheet": export, "due": {FIRST: "2026-03-01"}, "late_penalty": 25, "timezone": "Europe/Copenhagen"}
    rows, _ = grade(zipped(tmp_path / "download.zip", files), new_class, **options)
    assert {student: row["score"] for student, row in rows.items()} == {
        "Åse Test 1": "3",
        "Åse Test 2": "1",
        "<b>Åse<b>": "2",
    }
    filled = sheet(new_class / "upload/moodle.csv", delimiter=";")
    assert [(row["Grade"], row["Last modified (grade)"]) for row in filled] == [("7,5", "-"), ("2,5", "-"), ("5", "-")]


def test_brightspace_goes_by_name_and_a_roster_keeps_hostile_names_as_text(new_class, tmp_path):
    files = {
        "55-9 - Student One - Mar 1, 2026 905 AM/a.ipynb": solved(),
        "55-9 - Student One - Mar 1, 2026 905 PM/a.ipynb": TWO,
        "56-9 - Student Two - Mar 1, 2026 905 AM - a.ipynb": solved(),
        "index.html": b"",
    }
    export = written(
        tmp_path / "d2l.csv",
        "OrgDefinedId,Last Name,First Name,Lab Points Grade <Numeric MaxPoints:20>,End-of-Line Indicator\n"
        "#56,One,Student,,#\n#55,Other,Student,,#\n",
    )
    roster = written(tmp_path / "list.csv", "id\tname\nx1\tStudent One\n../x\t<b>Åse</b>\n=1+1\t@cmd\n", "utf-16")
    rows, said = grade(zipped(tmp_path / "d.zip", files), new_class, sheet=export, columns={"": "Lab"}, roster=roster)
    assert [list(row.values())[3] for row in sheet(new_class / "upload/d2l.csv")] == ["10", ""]
    assert "not found in the sheet, or not told apart from a namesake: 56" in said
    assert (rows["../x"]["status"], rows["../x"]["score"], rows["'=1+1"]["name"]) == ("missing", "", "'@cmd")
    report = (new_class / "report.html").read_text("utf-8")
    assert "&lt;b&gt;Åse&lt;/b&gt;" in report and "<b>Åse" not in report and "linear-growth" in report


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_a_roster_reads_alike_however_excel_saved_it(tmp_path, encoding, separator):
    text = 'Class list||\r\nStudent ID|Name|E-mail\r\n007|"Test, Åse"|a@example.org\r\n||\r\n8|Zoë Test|\r\n'
    people = read_roster(written(tmp_path / "r.csv", text.replace("|", separator), encoding)).people
    assert [(p.ids, p.name, p.email) for p in people] == [
        (["007"], "Test, Åse", "a@example.org"),
        (["8"], "Zoë Test", ""),
    ]


@pytest.mark.parametrize("name", ["../x", "..", "<b>Åse</b>", "=1+1", "a/b", "C:\\x", "NUL", "*", "a.", "x" * 300, ""])
def test_any_name_gives_a_harmless_folder(name):
    folder = safe_name(name)
    assert folder != name and 0 < len(folder) < 60 and not set(folder) & set("/\\<>*=:.")


@pytest.mark.parametrize(
    "name", ["../evil.ipynb", "/evil.ipynb", "a/../../evil.ipynb", "..\\evil.ipynb", "C:/evil.ipynb"]
)
def test_a_zip_that_leads_outside_is_refused_before_anything_is_written(tmp_path, name):
    with pytest.raises(ClassroomError, match="leads outside"):
        grade(zipped(tmp_path / "in.zip", {"a/a.ipynb": solved(), name: b"x"}), tmp_path / "class")
    assert [path.name for path in tmp_path.iterdir()] == ["in.zip"]


def test_a_zip_over_the_limit_is_refused_by_its_index_alone(tmp_path):
    with zipfile.ZipFile(tmp_path / "in.zip", "w") as archive:
        archive.writestr("a/a.ipynb", b"x")
        archive.infolist()[0].file_size = inbox.LARGEST_ZIP + 1
    with pytest.raises(ClassroomError, match="the limit is 2,000 MB"):
        grade(tmp_path / "in.zip", tmp_path / "class")


def test_mistaken_commands_name_their_cause(tmp_path):
    source = hand_in(tmp_path / "in", {"a": solved()})
    for arguments, options, message in [
        ((source, source / "class"), {}, "must lie apart"),
        ((None, tmp_path / "nowhere"), {}, "not a class yet"),
        ((written(tmp_path / "x.zip", "text"), tmp_path / "c"), {}, "neither a folder nor a whole zip"),
        ((source, tmp_path / "c"), {"due": {"": "01/03/2026"}}, "Write it as 2026-03-01"),
        ((source, tmp_path / "c"), {"roster": written(tmp_path / "r.csv", "a,b\n1,2")}, "needs a column called id"),
    ]:
        with pytest.raises(ClassroomError, match=message):
            grade(*arguments, **options)
    assert not (tmp_path / "c").exists()
