from dataclasses import replace

import pytest
from click.testing import CliRunner

from epilab.cli import main
from epilab.reproduce import Publication, Row, Verdict, hielkema, publications, report, sarivuo
from epilab.reproduce.rows import UNEXPLAINED


@pytest.fixture(scope="module")
def computed(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EPILAB_DATA", str(tmp_path_factory.mktemp("no-data")))
        return list(publications())


@pytest.fixture(scope="module")
def rows(computed):
    return {row.what: row for publication in computed for row in publication.rows}


@pytest.mark.parametrize(
    ("published", "ours", "within", "verdict"),
    [
        ("1,000", 1000.49, None, "agrees"),
        ("1,000", 1000.51, None, "differs"),
        ("1,000.0", 1000.1, None, "differs"),
        ("1,000", 1002, 3, "agrees"),
        ("-1.57", 1.57, None, "differs"),
        ("1 to 3", 1.1, None, "agrees"),
        ("1 to 3", 0.9, None, "differs"),
        ("1", float("nan"), None, "differs"),
        ("1", None, None, "needs data"),
        ("", 1, None, "ours only"),
    ],
)
def test_the_verdict_follows_from_the_tolerance(published, ours, within, verdict):
    assert Row("x", published, ours, within=within).verdict == verdict


def test_changing_any_published_figure_flips_its_verdict(rows):
    for row in rows.values():
        if row.verdict == Verdict.AGREES:
            moved = f"{row.ours + 3 * row.tolerance + 10**-row.decimals:.{row.decimals}f}"
            assert replace(row, published=moved).verdict == Verdict.DIFFERS, row
        elif row.verdict == Verdict.DIFFERS:
            assert replace(row, published=f"{row.ours:.6f}").verdict == Verdict.AGREES, row


def test_a_changed_table_shows_in_the_report_as_unexplained(monkeypatch):
    monkeypatch.setattr(sarivuo, "PEAKS", [("Masks 15 %", "Masks", "E", "446", "", "")])
    text = "\n".join(report([Publication("Title", "", list(sarivuo.rows()))]))
    assert "446 445.0 0.5 differs [1]" in " ".join(text.split()) and f"[1] {UNEXPLAINED}" in text


def test_each_difference_has_its_reason_printed(computed):
    for publication in computed:
        text = " ".join(" ".join(report([publication])).split())
        for row in publication.rows:
            if row.verdict == Verdict.DIFFERS:
                assert row.why and row.why in text, row


@pytest.mark.parametrize(
    ("verdict", "beginnings"),
    [
        ("agrees", ["Residence", "The same, summed", "Our rates", "No measures: peak E", "Masks 15", "GSI 79", "SIR:"]),
        ("agrees", ["Table 4.1:", "Table 4.2", "Table 4.3", "Table 4.4 swapped", "Table 4.5 swapped", "Table 4.7, E"]),
        ("differs", ["Published rates: R0", "Masks 90", "GSI 13", "Table 4.1, durations", "Tracers"]),
        ("differs", ["Table 4.4 as labelled", "Table 4.5 as labelled", "Table 4.7, Is: mean + 1.645"]),
        ("ours only", ["A1", "A2", "B2", "C1"]),
        ("needs data", ["Table 5.2"]),
    ],
)
def test_the_expected_verdicts(rows, verdict, beginnings):
    for beginning in beginnings:
        assert {row.verdict for what, row in rows.items() if what.startswith(beginning)} == {verdict}, beginning


def test_the_command_fits_a_terminal_and_asks_for_the_data(computed, monkeypatch):
    monkeypatch.setattr("epilab.reproduce.publications", lambda: computed)
    result = CliRunner().invoke(main, ["reproduce"])
    assert result.exit_code == 0 and max(map(len, result.output.splitlines())) <= 100
    assert "Another 45 need the case counts: run `epilab data download`" in result.output


def test_table_5_2_is_computed_once_the_data_are_there(shared_data, monkeypatch):
    monkeypatch.setenv("EPILAB_DATA", str(shared_data))
    rows = {row.what: row for row in hielkema.rows()}
    assert all(row.ours is not None and row.why for row in rows.values())
    assert rows["Table 5.2, Italy B: R0"].ours == pytest.approx(0.629, rel=0.01)
    assert rows["Table 5.2, Austria C: beta"].verdict == Verdict.DIFFERS
