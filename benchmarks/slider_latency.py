"""From a slider's move to its picture: epilab's explorer against `interact` with a new matplotlib figure.

Both are timed in JupyterLab in Chromium, from the key press to the frame that shows the new picture. Then the
kernel's side alone is moved 1,000 times, to see whether its memory grows.
"""

import gc
import json
import re
import shutil
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path
from statistics import median

import nbformat
from playwright.sync_api import sync_playwright

from epilab import models
from epilab.views import explore

LEAST, MOVES = 5, 40
QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
CELLS = [
    """from epilab import models
from epilab.views import explore
start = {"S": 990, "I": 10}
explore(models.sir, start, days=365)""",
    """import ipywidgets, matplotlib.pyplot as plt
@ipywidgets.interact(beta=ipywidgets.FloatSlider(0.3, min=0, max=1, step=0.01))
def redraw(beta):
    run = models.sir.with_parameters(beta=beta).solve(start, days=365)
    fig, ax = plt.subplots(figsize=(7.2, 3.7))
    for name in "SIR":
        ax.plot(run[name], label=name)
    ax.set(xlabel="Time (days)", ylabel="People")
    ax.legend()
    plt.show()""",
]
WATCH = """(selector) => { window.took = new Promise((resolve, reject) => {
    setTimeout(() => reject(new Error(`${selector} did not change`)), 10000);
    const state = () => { const node = document.querySelector(selector); return node?.getAttribute("d") ?? node?.src; };
    const before = state();
    addEventListener("keydown", () => {
        const began = performance.now();
        const changed = () => state() && state() !== before;
        const look = () => changed() ? resolve(performance.now() - began) : requestAnimationFrame(look);
        requestAnimationFrame(look);
    }, {once: true, capture: true});
}); }"""


def in_the_browser(folder: Path) -> list[float]:
    (folder / "0").mkdir()
    nbformat.write(
        nbformat.v4.new_notebook(
            cells=list(map(nbformat.v4.new_code_cell, CELLS)),
            metadata={"kernelspec": {"name": "python3", "display_name": "Python 3"}},
        ),
        folder / "0" / "0.ipynb",
    )
    command = [sys.executable, "-m", "epilab", "start", str(folder), "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            address = next(found[0] for line in server.stdout or [] if (found := re.search(r"http\S+", line)))
            time.sleep(6)
            with sync_playwright() as playwright:
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
                page = browser.new_page(viewport={"width": 1366, "height": 1600})
                page.goto(address)
                page.get_by_text("| Idle").wait_for()
                page.get_by_role("menuitem", name="Run", exact=True).click()
                page.locator(".lm-Menu-item[data-command='runmenu:run-all']").click()
                page.locator(".jp-OutputArea img").wait_for()
                medians = []
                for slider, picture in [
                    ("input[type=range]", "[data-curve=I]"),
                    (".noUi-handle", ".jp-OutputArea img"),
                ]:
                    page.locator(slider).first.focus()
                    times = []
                    for _ in range(MOVES):
                        page.wait_for_timeout(200)
                        page.evaluate(WATCH, picture)
                        page.keyboard.press("ArrowRight")
                        times.append(page.evaluate("window.took"))
                    medians.append(median(times))
                return medians
        finally:
            server.terminate()


def growth_in_kilobytes() -> float:
    widget = explore(models.sir, {"S": 990, "I": 10}, days=365).widget
    tracemalloc.start()
    used = []
    for move in range(1101):
        widget.request = {"id": str(move), "values": {"beta": 0.2 + move / 2000, "gamma": 0.1}}
        json.dumps(widget.picture)
        if move in (100, 1100):
            gc.collect()
            used.append(tracemalloc.get_traced_memory()[0])
    return (used[1] - used[0]) / 1000


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        ours, theirs = in_the_browser(Path(folder))
    print(f"epilab {ours:.0f} ms, interact {theirs:.0f} ms: {theirs / ours:.1f} times faster (the target is {LEAST})")
    print(f"Memory grew by {(growth := growth_in_kilobytes()):.0f} kB over 1,000 moves")
    return int(theirs / ours < LEAST or growth > 500)


if __name__ == "__main__":
    sys.exit(main())
