// Draws the page's charts. Each panel is gzipped JSON: charts, each a plotly figure for every
// setting of its controls. Labels reach the document as text only.
"use strict";

const AXIS = {
  automargin: true,
  gridcolor: "#e9edf0",
  zerolinecolor: "#8c96a0",
  exponentformat: "power",
  minexponent: 5,
  ticklabelstandoff: 4,
  title: { standoff: 10, font: { size: 12 } },
};
const LAYOUT = {
  height: 380,
  margin: { l: 20, r: 16, t: 28, b: 20 },
  font: { family: getComputedStyle(document.body).fontFamily, size: 11.5, color: "#1f2933" },
  showlegend: false,
  legend: {
    orientation: "h",
    x: 0,
    y: 1.02,
    yanchor: "bottom",
    traceorder: "normal",
    title: { font: { size: 12 } },
  },
  hoverlabel: { namelength: -1 },
  xaxis: AXIS,
  xaxis2: AXIS,
  yaxis: AXIS,
};
const CONFIG = {
  responsive: true,
  displaylogo: false,
  typesetMath: false,
  modeBarButtons: [["toImage", "resetScale2d"]],
  toImageButtonOptions: { scale: 3, filename: "chart" },
};

const chosen = new Map(); // each control's label, which carries over to the next output

function merged(...parts) {
  const result = {};
  for (const [key, value] of parts.flatMap((part) => Object.entries(part ?? {}))) {
    result[key] = value?.constructor === Object ? merged(result[key], value) : value;
  }
  return result;
}

function element(parent, name, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(name), properties));
}

async function unpack(script) {
  const bytes = Uint8Array.from(atob(script.textContent), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}

function addControl(parent, { name, labels, first }, redraw) {
  const field = element(parent, "label", { textContent: name });
  const select = element(field, "select", { name, disabled: labels.length === 1 });
  for (const label of labels) element(select, "option", { textContent: label });
  select.selectedIndex = labels.includes(chosen.get(name)) ? labels.indexOf(chosen.get(name)) : first;
  select.addEventListener("change", () => {
    chosen.set(name, labels[select.selectedIndex]);
    redraw();
  });
  return select;
}

// Returns the function that draws the chart, to be called once the figure has its width.
function addChart(parent, chart) {
  const figure = element(parent, "figure", { className: chart.is_wide ? "wide" : "" });
  element(figure, "h3", { textContent: chart.title });
  const controls = element(figure, "div", { className: "controls" });
  const selects = chart.controls.map((control) => addControl(controls, control, draw));
  const plot = element(figure, "div", { className: "plot" });
  element(figure, "figcaption", { textContent: chart.caption });

  function draw() {
    const place = selects.reduce((sum, select) => sum * select.length + select.selectedIndex, 0);
    const frame = structuredClone(chart.frames[place]);
    const layout = merged(LAYOUT, chart.layout, frame.layout);
    const isKnown = (values) => (values ?? [0]).flat().some((value) => value !== null);
    if (!frame.data.some((trace) => [trace.x, trace.y, trace.z].every(isKnown))) {
      layout.xaxis.visible = layout.xaxis2.visible = layout.yaxis.visible = false;
      layout.annotations = [{ text: "No values here", showarrow: false, xref: "paper", yref: "paper" }];
    }
    plot.style.height = `${layout.height}px`;
    delete layout.height;
    return Plotly.react(plot, frame.data, layout, CONFIG);
  }
  return draw;
}

function setUp(gallery) {
  const chooser = gallery.querySelector("select");
  const panels = gallery.querySelectorAll("script");
  const shelf = element(gallery, "div", { className: "charts" });

  async function show() {
    const place = chooser?.selectedIndex ?? 0;
    gallery.ariaBusy = "true";
    const charts = await unpack(panels[place]);
    if (place !== (chooser?.selectedIndex ?? 0)) return; // the reader has moved on
    shelf.querySelectorAll(".plot").forEach((plot) => Plotly.purge(plot));
    shelf.replaceChildren();
    await Promise.all(charts.map((chart) => addChart(shelf, chart)).map((draw) => draw()));
    gallery.ariaBusy = "false";
  }
  chooser?.addEventListener("change", show);
  show();
}

document.querySelectorAll(".gallery").forEach(setUp);
