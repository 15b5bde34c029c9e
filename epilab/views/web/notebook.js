// A panel as a Jupyter widget. It sets `request`, and Python answers by setting `picture`.

export default {
  render({ model, el }) {
    let awaited = null;
    const ask = (values) => new Promise((resolve) => {
      awaited = { id: String(Math.random()), resolve };
      model.set("request", { id: awaited.id, values });
      model.save_changes();
    });
    const panel = new Panel(el, model.get("outline"), ask);
    // Otherwise JupyterLab takes the focus back to the cell, and reads the arrow keys as its own shortcuts.
    const keep = (event) => el.contains(event.target) && event.key.startsWith("Arrow") && event.stopPropagation();
    addEventListener("keydown", keep, true);
    el.addEventListener("focusin", (event) => event.stopPropagation());
    const receive = () => {
      const picture = model.get("picture");
      if (awaited && picture.id === awaited.id) {
        awaited.resolve(picture);
        awaited = null;
      } else if (!awaited) { // Python, or another view of this widget, moved the sliders
        panel.place(picture.values);
        panel.show(picture);
      }
    };
    model.on("change:picture", receive);
    receive();
    return () => {
      model.off("change:picture", receive);
      removeEventListener("keydown", keep, true);
    };
  },
};
