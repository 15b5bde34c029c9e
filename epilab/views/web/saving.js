// Saving a chart's figure and its numbers, from the browser.

function download(name, blob) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

async function saveFigure(chart) {
  const copy = chart.svg.cloneNode(true), scale = 2.5;
  copy.setAttribute("width", scale * WIDTH);
  copy.setAttribute("height", scale * HEIGHT);
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(copy))}`;
  await image.decode();
  const canvas = Object.assign(document.createElement("canvas"), { width: image.width, height: image.height });
  canvas.getContext("2d").drawImage(image, 0, 0);
  canvas.toBlob((blob) => download("epilab.png", blob));
}

function saveNumbers({ picture, outline }) {
  // The apostrophe keeps a spreadsheet from taking a label for a formula.
  const quoted = (text) => `"${text.replace(/^\s*[=+\-@]/, "'$&").replaceAll('"', '""')}"`;
  const header = [outline.xlabel, ...picture.curves.map((curve) => curve.name)].map(quoted);
  const rows = picture.x.map((x, i) => [x, ...picture.curves.map((curve) => curve.y[i])]);
  download("epilab.csv", new Blob([[header, ...rows].map((row) => row.join(",") + "\r\n").join("")], { type: "text/csv" }));
}
