import pandas as pd
import pytest

from epilab import ModelError, Parameter, models
from epilab.views import Sliders, explore

WIDGET = "application/vnd.jupyter.widget-view+json"


def test_moving_a_slider_changes_the_picture_and_the_readout():
    view = explore(models.sir, {"S": 990, "I": 10}, days=100)
    first = bytes(view.picture.value)
    assert "304 on day 26.6" in view.message.value
    view.sliders["beta"].value = 0.6
    assert bytes(view.picture.value) != first
    view.sliders["beta"].value = 0.3
    assert bytes(view.picture.value) == first


def test_a_static_picture_goes_with_the_widget_and_replaces_it_while_marking(monkeypatch):
    view = explore(models.sir, {"S": 990, "I": 10}, days=100)
    assert {WIDGET, "image/png"} <= view._repr_mimebundle_()[0].keys()
    monkeypatch.setenv("NBGRADER_EXECUTION", "autograde")
    bundle, _ = view._repr_mimebundle_()
    assert WIDGET not in bundle
    assert bundle["image/png"].startswith(b"\x89PNG")


def test_an_error_shows_in_place_and_clears():
    view = Sliders(lambda k: pd.DataFrame({"y": [0, 1 / k]}), {"k": Parameter(1)})
    view.sliders["k"].value = 0
    assert "ZeroDivisionError" in view.message.value
    view.sliders["k"].value = 2
    assert view.message.value == ""


def test_a_misspelt_slider_is_named():
    with pytest.raises(ModelError, match="Did you mean 'gamma'"):
        explore(models.sir, {"S": 9, "I": 1}, days=5, vary=["gama"])
