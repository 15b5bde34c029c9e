import io

import pandas as pd
from nbclient import NotebookClient
from support import COPIES, student_copy

from epilab import data


def test_lesson_13_sets_our_estimates_beside_the_thesis(shared_data, monkeypatch):
    monkeypatch.setenv("EPILAB_DATA", str(shared_data))
    notebook = student_copy("13-fitting")
    [cell] = [cell for cell in notebook.cells if "data.is_downloaded()" in cell.source]
    cell.source += "\nprint('TABLE', thesis.join(ours).to_csv(), sep='')"
    NotebookClient(notebook, resources={"metadata": {"path": COPIES / "13-fitting"}}).execute()
    printed = "".join(output.get("text", "") for output in cell.outputs)
    table = pd.read_csv(io.StringIO(printed.partition("TABLE")[2]), index_col=[0, 1])
    assert list(table.index) == list(data.five_countries().index)
    assert len(table.index.unique(0)) == 5 and table.filter(like="our").notna().all(axis=None)

    # What the lesson says about this table.
    assert (table["gain, unseen"] < table["gain, fitted"]).sum() == 14
    assert (table["gain, unseen"] < 1).sum() == 4
    close = table.loc[["Italy", "Poland"]]
    for name in ("beta", "gamma"):
        assert (close[f"our {name}"] / close[name] - 1).abs().max() < 0.06
