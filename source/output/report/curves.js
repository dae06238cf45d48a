// Draws the charts. A point is [time, value], or [time, value, lower, upper]. It follows pictures.js, whose helpers it uses.

const CHART = {width: 880, height: 290, left: 85, right: 20, top: 10, bottom: 42};
// Okabe and Ito's colours, which the colour-blind can tell apart. Dashes do so in black and white.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
const DASHES = ["", "9 4", "2 3"];

function shape(parent, tag, attributes, text = "") {
  const child = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, value);
  child.textContent = text;
  return child;
}

function lineStyle(number) {
  return {fill: "none", stroke: COLOURS[number % COLOURS.length], "stroke-width": 2, "stroke-dasharray": DASHES[number % DASHES.length]};
}

/** A range that holds the values, with a margin. */
function rangeOf(values) {
  const low = values.reduce((a, b) => Math.min(a, b)), high = values.reduce((a, b) => Math.max(a, b));
  const margin = Math.max(0.05 * (high - low), 1e-5 * Math.abs(high)) || 1;
  return [low - margin, high + margin];
}

/** Draws the grid, and returns the map from a time and a value to the chart. */
function drawGrid(svg, points) {
  const {width, height, left, right, top, bottom} = CHART;
  const end = points.reduce((latest, [time]) => Math.max(latest, time), 0);
  const [low, high] = rangeOf(points.flatMap((point) => point.slice(1)));
  const x = (time) => left + time / end * (width - left - right);
  const y = (value) => top + (high - value) / (high - low) * (height - top - bottom);
  for (const [value, label] of ticks(low, high, 6)) {
    shape(svg, "line", {x1: x(0), x2: x(end), y1: y(value), y2: y(value), class: "grid"});
    shape(svg, "text", {x: left - 8, y: y(value) + 4, "text-anchor": "end"}, label);
  }
  for (const [time, label] of ticks(0, end, 8)) {
    shape(svg, "line", {x1: x(time), x2: x(time), y1: y(low), y2: y(high), class: "grid"});
    shape(svg, "text", {x: x(time), y: y(low) + 18, "text-anchor": "middle"}, label);
  }
  shape(svg, "text", {x: x(end / 2), y: height - 4, "text-anchor": "middle"}, "time");
  return (time, value) => [x(time), y(value)];
}

function drawCurve(svg, {points}, number, place) {
  const bounded = points.filter((point) => point.length === 4), {stroke} = lineStyle(number);
  const edge = (side) => bounded.map((point) => place(point[0], point[side]));
  if (bounded.length > 0) shape(svg, "polygon", {points: [...edge(2), ...edge(3).reverse()].join(" "), fill: stroke, opacity: 0.2, class: "band"});
  shape(svg, "polyline", {points: points.map(([time, value]) => place(time, value)).join(" "), ...lineStyle(number)});
  for (const [time, , lower, upper] of bounded) {
    const [x, low] = place(time, lower), high = place(time, upper)[1];
    const bar = shape(svg, "path", {d: `M${x - 4} ${low}h8m-4 0V${high}m-4 0h8`, stroke, "stroke-width": 2, fill: "none"});
    shape(bar, "title", {}, `t = ${time}: ${lower} to ${upper}`);
  }
}

function addCurves(figure, curves) {
  const svg = shape(figure, "svg", {viewBox: `0 0 ${CHART.width} ${CHART.height}`, role: "img"});
  const place = drawGrid(svg, curves.flatMap((curve) => curve.points));
  const legend = append(figure, "div", "", "legend");
  curves.forEach((curve, number) => {
    drawCurve(svg, curve, number, place);
    if (!curve.name) return;
    const entry = append(legend, "span");
    shape(shape(entry, "svg", {viewBox: "0 0 30 10"}), "path", {d: "M0 5h30", ...lineStyle(number)});
    append(entry, "span", curve.name);
  });
}

/** What a steady run has in place of curves. */
function addValues(figure, curves) {
  const table = append(figure, "table");
  for (const {name, points} of curves) {
    const row = append(table, "tr");
    append(row, "td", name);
    append(row, "td", String(Number(points[0][1].toPrecision(6))));
  }
}

for (const chart of report.charts) {
  const curves = chart.curves.filter((curve) => curve.points.length > 0);
  if (curves.length === 0) continue;
  const section = document.getElementById(chart.section);
  const figure = append(section, "figure");
  section.hidden = false;
  append(figure, "h3", chart.title);
  (curves.some(({points}) => points.some(([time]) => time > 0)) ? addCurves : addValues)(figure, curves);
  append(figure, "figcaption", chart.caption);
}
