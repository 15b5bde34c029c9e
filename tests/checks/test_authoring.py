from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from epilab.checks.authoring import AuthoringError, Function, Mistake, Value, define
from epilab.checks.judge import judge

CELL = "def stay(g, m):\n    ### BEGIN SOLUTION\n    return 1 / (g + m)\n    ### END SOLUTION"
FORGOT, FLIPPED = (
    Mistake("forgot", "Which flows?", {" + m": ""}),
    Mistake("flipped", "Invert.", "return g + m"),
)
SPEC = Function(
    "stay",
    expects="a number",
    hints=["a", "b"],
    mistakes=[FORGOT, FLIPPED],
    shown=[(0.1, 0.02)],
    hidden=[(0.375, 0.125)],
)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"shown": [(0.1, 0)]}, "'forgot' does not get its own diagnosis"),
        ({"mistakes": [FORGOT, replace(FORGOT, name="twin")]}, "does not get its own diagnosis"),
        ({"mistakes": [FORGOT, Mistake("stale", "", {"gamma": "g"})]}, "no 'gamma' to replace"),
        ({"mistakes": [FORGOT]}, "two known mistakes"),
        ({"hints": ["a"]}, "two hints"),
        ({"hidden": SPEC.shown}, "hidden probes that differ"),
        ({"also_right": ["return 1 / g"]}, r"also_right\[0\] fails"),
    ],
)
def test_an_unfair_exercise_is_refused(changes, message):
    with pytest.raises(AuthoringError, match=message):
        define(replace(SPEC, **changes), "test", {"_ih": [CELL]})


@pytest.mark.parametrize("otherwise", ["0", "{}[g]"])
def test_feedback_never_shows_a_hidden_input(otherwise):
    exercise = define(SPEC, "test", {"_ih": [CELL]}).exercise
    verdict = judge(exercise, eval(f"lambda g, m: print(g) or (1 / 0.12 if g == 0.1 else {otherwise})"))
    assert "not for those used in marking" in verdict.message
    assert "0.375" not in repr(verdict)


@given(st.floats(1e-9, 1e9), st.floats(-0.99, 0.99), st.floats(1.3, 9), st.booleans())
def test_a_fingerprint_keeps_its_tolerance(value, inside, outside, relative):
    cell = f"### BEGIN SOLUTION\nx = {value!r}\n### END SOLUTION"
    mistakes = [Mistake("twice", "", f"x = {2 * value}"), Mistake("minus", "", f"x = {-value}")]
    tolerance = {"rtol": 0.001} if relative else {"within": 0.001 * value}
    exercise = define(
        Value("x", expects="", hints=["a", "b"], mistakes=mistakes, **tolerance), "test", {"_ih": [cell]}
    ).exercise
    assert judge(exercise, value * (1 + 0.001 * inside)).status == "right"
    assert {judge(exercise, value * (1 + 0.001 * sign * outside)).status for sign in (1, -1)} == {"wrong"}
