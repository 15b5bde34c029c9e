// Controls, a chart and its readouts. `ask(values)` promises the picture for those values.

const SLOW_MILLISECONDS = 700;

class Panel {
  values = {};
  setters = {};
  onchange = () => {};

  constructor(parent, outline, ask, { view = new View(outline), wheelNeedsKey = true } = {}) {
    Object.assign(this, { ask, view });
    this.root = element(parent, "div", { class: "epilab-panel" });
    const controls = element(this.root, "div", { class: "epilab-controls" });
    for (const control of outline.controls) this.addControl(controls, control);
    this.home = { ...this.values };
    const stage = element(this.root, "div", { class: "epilab-stage" });
    this.chart = new Chart(stage, outline, view, wheelNeedsKey);
    this.problem = element(stage, "div", { class: "epilab-problem", role: "alert" });
    this.readouts = element(this.root, "div", { class: "epilab-readouts", "aria-live": "polite" });
    const bar = element(this.root, "div", { class: "epilab-buttons" });
    const wheel = wheelNeedsKey ? "Ctrl and the wheel zoom" : "The wheel zooms";
    for (const [label, title, action] of [
      ["Reset", "Put the controls and the axes back", () => this.reset()],
      ["Zoom in", `${wheel} too, and dragging pans`, () => view.zoom(1 / 1.5)],
      ["Zoom out", "Show more", () => view.zoom(1.5)],
      ["Fit", "Fit the axes to the curves; a double click does it too", () => { view.forget(); view.draw(); }],
      ["Save figure", "Download a PNG", () => saveFigure(this.chart)],
      ["Save numbers", "Download a CSV", () => saveNumbers(this.chart)],
    ]) element(bar, "button", { type: "button", title }, label).onclick = () => (label === "Reset" || this.chart.picture) && action();
  }

  addControl(parent, { name, value, tooltip, caption, choices, min, max, step }) {
    const row = element(parent, "div", { class: "epilab-control", title: tooltip, "data-name": name });
    element(row, "span", { class: "epilab-name" }, name.replaceAll("_", " "));
    const change = (next) => { this.set({ [name]: next }); this.onchange(name, next); };
    if (choices) {
      const list = element(row, "select", { "aria-label": name });
      for (const choice of choices) element(list, "option", {}, choice);
      list.onchange = () => change(list.value);
      this.setters[name] = (next) => { list.value = next; };
    } else {
      const slider = element(row, "input", { type: "range", min, max, step, "aria-label": name });
      const box = element(row, "input", { type: "number", step: "any", "aria-label": `${name}, exactly` });
      element(row, "span", { class: "epilab-caption" }, caption);
      slider.oninput = () => change(slider.valueAsNumber);
      box.onchange = () => change(Number.isFinite(box.valueAsNumber) ? box.valueAsNumber : this.values[name]);
      this.setters[name] = (next) => { slider.value = next; box.value = Number(next.toPrecision(next < 1000 ? 4 : 9)); };
    }
    this.setters[name](this.values[name] = value);
  }

  place(values) {
    for (const [name, value] of Object.entries(values)) this.setters[name](this.values[name] = value);
  }

  reset() {
    this.refit = true;
    this.set(this.home);
  }

  // Only one request is ever on its way. Moves made meanwhile collapse into the next, so none queues up.
  async set(values) {
    this.place(values);
    this.outdated = true;
    if (this.busy) return;
    this.busy = true;
    this.root.setAttribute("aria-busy", true);
    while (this.outdated) {
      this.outdated = false;
      const slow = setTimeout(() => this.root.classList.add("epilab-slow"), SLOW_MILLISECONDS);
      const picture = await this.ask({ ...this.values }).catch((error) => ({ error: `No answer: ${error.message}` }));
      clearTimeout(slow);
      this.show(picture);
    }
    this.busy = false;
    this.root.setAttribute("aria-busy", false);
  }

  show(picture) {
    this.root.classList.remove("epilab-slow");
    this.root.classList.toggle("epilab-failed", Boolean(picture.error));
    this.problem.textContent = picture.error ?? "";
    if (picture.error) return;
    this.chart.picture = picture;
    if (this.refit && !this.outdated) { this.refit = false; this.view.forget(); }
    this.view.draw();
    this.readouts.replaceChildren();
    for (const [label, value] of picture.readouts) element(element(this.readouts, "span", {}, `${label}: `), "b", {}, value);
  }
}
