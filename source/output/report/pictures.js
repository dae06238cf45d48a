// Draws the body's skin. It fills the triangles itself, so it needs no graphics card and prints as it looks.
"use strict";

const report = JSON.parse(document.getElementById("data").textContent);

/** Appends a new element. Its content is always text. */
function append(parent, tag, text = "", className = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
  if (className) child.className = className;
  return child;
}

/** Round numbers between two values, about so many, each with its label. */
function ticks(low, high, about) {
  const rough = (high - low) / about;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((factor) => factor * decade >= rough);
  const found = [];
  for (let n = Math.ceil(low / step); n * step <= high && found.length < 4 * about; ++n) {
    const value = Number((n * step).toPrecision(14));
    const isPlain = value === 0 || (Math.abs(value) >= 1e-4 && Math.abs(value) < 1e7);
    found.push([value, (isPlain ? String(value) : value.toExponential()).replace("-", "−")]);
  }
  return found;
}

const WIDTH = 1400, HEIGHT = 860, SCALE_WIDTH = 190;
const BANDS = 20;
const WARM = [[49, 84, 190], [62, 160, 220], [150, 215, 190], [250, 230, 120], [248, 150, 60], [205, 40, 40]];
const VIOLET = [[240, 243, 246], [185, 200, 230], [140, 130, 205], [140, 50, 150]];

/** The colour of each band, from a few along the scale. */
function palette(stops) {
  return Array.from({length: BANDS}, (_, band) => {
    const at = band / (BANDS - 1) * (stops.length - 1);
    const first = Math.min(Math.floor(at), stops.length - 2);
    return stops[first].map((value, c) => value + (at - first) * (stops[first + 1][c] - value));
  });
}

function unpack(base64, Type) {
  return new Type(Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0)).buffer);
}

/** The triangles, with their places about the middle of the body and in units of its radius. */
function readSkin(picture) {
  const {low, high, values} = picture.places;
  const places = Float32Array.from(unpack(values, Uint16Array), (whole) => low + whole / 65535 * (high - low));
  const least = [Infinity, Infinity, Infinity], most = [-Infinity, -Infinity, -Infinity];
  places.forEach((x, n) => {
    least[n % 3] = Math.min(least[n % 3], x);
    most[n % 3] = Math.max(most[n % 3], x);
  });
  const sizes = most.map((x, axis) => x - least[axis]), radius = Math.hypot(...sizes) / 2;
  // A plane body that would be thinner than a few pixels is drawn wider.
  const stretches = sizes.map((size, axis) => (picture.dimension === 2 && axis < 2 && size < radius / 40 ? radius / 4 / size : 1));
  const centred = (x, n) => (x - (least[n % 3] + most[n % 3]) / 2) / radius * stretches[n % 3];
  return {
    isStretched: stretches.some((stretch) => stretch > 1),
    places: places.map(centred),
    corners: unpack(picture.corners, Uint32Array),
    halfSize: most.map(centred),
    hotSpot: picture.hotSpot && picture.hotSpot.map(centred),
    isSolid: picture.dimension === 3,
  };
}

/** The directions to the right, up and to the eye, for a camera that circles the z axis. */
function cameraAxes({azimuth, elevation}) {
  const [sa, ca, se, ce] = [Math.sin(azimuth), Math.cos(azimuth), Math.sin(elevation), Math.cos(elevation)];
  return [[ca, sa, 0], [-sa * se, ca * se, ce], [sa * ce, -ca * ce, se]];
}

/** The map from the body to pixels and depth, which fits its bounding box into the picture. */
function projection(skin, camera, height) {
  const axes = cameraAxes(camera);
  const reach = (axis) => axis.reduce((sum, part, n) => sum + Math.abs(part) * skin.halfSize[n], 0);
  const middle = (WIDTH - SCALE_WIDTH) / 2;
  const zoom = 0.94 * Math.min(middle / reach(axes[0]), height / 2 / reach(axes[1]));
  return (x, y, z) => {
    const [right, up, near] = axes.map((axis) => zoom * (axis[0] * x + axis[1] * y + axis[2] * z));
    return [middle + right, height / 2 - up, near];
  };
}

/** Light from over the viewer's left shoulder, on either side of a triangle. */
function brightness(a, b, c) {
  const u = [b[0] - a[0], b[1] - a[1], b[2] - a[2]], v = [c[0] - a[0], c[1] - a[1], c[2] - a[2]];
  const normal = [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
  const lit = (-0.4 * normal[0] - 0.15 * normal[1] + 0.9 * normal[2]) * Math.sign(normal[2]) / Math.hypot(...normal);
  return 0.68 + 0.32 * Math.max(lit, 0);
}

/** Fills a triangle where it is the nearest so far. `shares` are its corners' places on the colour scale, from 0 to 1. */
function fill(frame, [a, b, c], shares, light) {
  const area = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
  if (Math.abs(area) < 1e-9) return;
  const seam = -1e-4;
  const right = Math.min(Math.max(a[0], b[0], c[0]), WIDTH - 1), bottom = Math.min(Math.max(a[1], b[1], c[1]), frame.height - 1);
  for (let y = Math.max(Math.ceil(Math.min(a[1], b[1], c[1])), 0); y <= bottom; ++y) {
    for (let x = Math.max(Math.ceil(Math.min(a[0], b[0], c[0])), 0); x <= right; ++x) {
      const toB = ((x - a[0]) * (c[1] - a[1]) - (y - a[1]) * (c[0] - a[0])) / area;
      const toC = ((b[0] - a[0]) * (y - a[1]) - (b[1] - a[1]) * (x - a[0])) / area;
      const toA = 1 - toB - toC;
      const pixel = y * WIDTH + x, depth = toA * a[2] + toB * b[2] + toC * c[2];
      if (toA < seam || toB < seam || toC < seam || depth <= frame.depths[pixel]) continue;
      const share = toA * shares[0] + toB * shares[1] + toC * shares[2];
      const colour = frame.colours[Math.max(Math.min(Math.floor(share * BANDS), BANDS - 1), 0)];
      frame.depths[pixel] = depth;
      for (let part = 0; part < 3; ++part) frame.pixels[4 * pixel + part] = light * colour[part];
    }
  }
}

/** Darkens the pixels at which the depth jumps or bends sharply: the body's outline and edges. */
function outline({pixels, depths, height}) {
  const sharp = 0.7;
  for (let pixel = WIDTH; pixel < WIDTH * (height - 1); ++pixel) {
    if (depths[pixel] === -Infinity) continue;
    const bend = (step) => Math.abs(depths[pixel - step] - 2 * depths[pixel] + depths[pixel + step]);
    if (bend(1) > sharp || bend(WIDTH) > sharp) {
      for (let part = 0; part < 3; ++part) pixels[4 * pixel + part] *= 0.55;
    }
  }
}

function drawScale(pen, field, colours, height) {
  const left = WIDTH - SCALE_WIDTH + 15, top = 0.08 * height, length = 0.84 * height;
  colours.forEach((colour, band) => {
    pen.fillStyle = `rgb(${colour.map(Math.round)})`;
    pen.fillRect(left, top + length * (1 - (band + 1) / BANDS), 28, length / BANDS + 1);
  });
  pen.fillStyle = "#1c2430";
  for (const [share, label] of field.labels) pen.fillText(label, left + 36, top + length * (1 - share));
}

function drawAxes(pen, camera, height) {
  const [right, up] = cameraAxes(camera);
  ["x", "y", "z"].forEach((name, axis) => {
    if (Math.hypot(right[axis], up[axis]) < 0.1) return;
    pen.beginPath();
    pen.moveTo(70, height - 70);
    pen.lineTo(70 + 42 * right[axis], height - 70 - 42 * up[axis]);
    pen.stroke();
    pen.fillText(name, 64 + 56 * right[axis], height - 70 - 56 * up[axis]);
  });
}

/** A ring, which is dashed if the body hides the spot. */
function drawHotSpot(pen, frame, [x, y, depth]) {
  pen.setLineDash(frame.depths[Math.round(y) * WIDTH + Math.round(x)] > depth + 5 ? [5, 5] : []);
  pen.beginPath();
  pen.arc(x, y, 13, 0, 2 * Math.PI);
  pen.stroke();
  pen.setLineDash([]);
}

function draw(canvas, skin, field, camera) {
  const pen = canvas.getContext("2d"), height = canvas.height;
  const image = pen.createImageData(WIDTH, height);
  const frame = {pixels: image.data.fill(255), depths: new Float32Array(WIDTH * height).fill(-Infinity), colours: palette(field.stops), height};
  const project = projection(skin, camera, height), {places, corners} = skin;
  const points = Array.from({length: places.length / 3}, (_, n) => project(places[3 * n], places[3 * n + 1], places[3 * n + 2]));
  for (let first = 0; first < corners.length; first += 3) {
    const triangle = [points[corners[first]], points[corners[first + 1]], points[corners[first + 2]]];
    fill(frame, triangle, field.sharesOf(first), skin.isSolid ? brightness(...triangle) : 1);
  }
  outline(frame);
  pen.putImageData(image, 0, 0);
  Object.assign(pen, {font: "21px system-ui, sans-serif", textBaseline: "middle", lineWidth: 2.5, strokeStyle: "#1c2430"});
  drawScale(pen, field, frame.colours, height);
  if (skin.isSolid) drawAxes(pen, camera, height);
  if (field.marksHotSpot && skin.hotSpot) drawHotSpot(pen, frame, project(...skin.hotSpot));
}

/** Lets the mouse, a finger, the arrow keys and some buttons turn the camera. */
function makeTurnable(figure, canvas, camera, redraw) {
  let isDue = false;
  const look = (azimuth, elevation) => {
    Object.assign(camera, {azimuth, elevation: Math.max(Math.min(elevation, Math.PI / 2), -Math.PI / 2)});
    if (!isDue) requestAnimationFrame(() => { isDue = false; redraw(); });
    isDue = true;
  };
  const turn = (across, down) => look(camera.azimuth - across / 120, camera.elevation + down / 120);
  Object.assign(canvas, {className: "turnable", tabIndex: 0});
  canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
  canvas.onpointermove = (event) => { if (event.buttons) turn(event.movementX, event.movementY); };
  canvas.onkeydown = (event) => {
    const step = {ArrowLeft: [-20, 0], ArrowRight: [20, 0], ArrowUp: [0, -20], ArrowDown: [0, 20]}[event.key];
    if (!step) return;
    event.preventDefault();
    turn(...step);
  };
  const views = append(figure, "div", "", "views");
  const named = {"From above": [0.6, 0.5], "From below": [0.6, -0.5], "Along x": [Math.PI / 2, 0], "Along y": [0, 0], "Along z": [0, Math.PI / 2]};
  for (const [name, angles] of Object.entries(named)) append(views, "button", name).onclick = () => look(...angles);
}

function addPicture(parent, skin, field) {
  const figure = append(parent, "figure");
  const canvas = append(figure, "canvas");
  const flatHeight = (WIDTH - SCALE_WIDTH) * skin.halfSize[1] / skin.halfSize[0];
  Object.assign(canvas, {width: WIDTH, height: skin.isSolid ? HEIGHT : Math.round(Math.max(Math.min(flatHeight, HEIGHT), HEIGHT / 3))});
  canvas.setAttribute("role", "img");
  canvas.setAttribute("aria-label", field.caption);
  // A solid is first seen from the side on which its hot spot lies.
  const isBelow = skin.hotSpot && skin.hotSpot[2] < -0.8 * skin.halfSize[2];
  const camera = skin.isSolid ? {azimuth: 0.6, elevation: isBelow ? -0.5 : 0.5} : {azimuth: 0, elevation: Math.PI / 2};
  const redraw = () => draw(canvas, skin, field, camera);
  if (skin.isSolid) makeTurnable(figure, canvas, camera, redraw);
  const caption = append(figure, "figcaption", field.caption);
  if (skin.isStretched) append(caption, "span", " The thickness is not to scale.");
  if (skin.isSolid) append(caption, "span", " Drag to turn it.", "on-screen");
  redraw();
}

function temperatureField(picture, {corners, isSolid}) {
  const {low, high} = picture.temperatures, values = unpack(picture.temperatures.values, Uint16Array);
  const isUniform = high - low <= 1e-10 * Math.abs(high);
  const shareOf = (n) => (isUniform ? 0.5 : values[corners[n]] / 65535);
  const labels = isUniform ? [[0.5, high.toPrecision(5)]] : ticks(low, high, 7).map(([value, label]) => [(value - low) / (high - low), label]);
  return {
    stops: WARM,
    labels: labels.map(([share, label]) => [share, label + picture.unit]),
    sharesOf: (first) => [shareOf(first), shareOf(first + 1), shareOf(first + 2)],
    marksHotSpot: true,
    caption: `The temperature${isSolid ? " on the surface" : ""}${picture.time === null ? "" : ` at t = ${picture.time}`}, ` +
             `with samples from ${low.toPrecision(5)} to ${high.toPrecision(5)}${picture.unit}. The ring marks the hottest place of the run.`,
  };
}

function errorField(picture, {isSolid}) {
  const values = unpack(picture.errors.values, Uint8Array), decades = Math.round(picture.errors.high - picture.errors.low);
  return {
    stops: VIOLET,
    labels: Array.from({length: decades + 1}, (_, n) => [1 - n / decades, `${100 / 10 ** n}%`]),
    sharesOf: (first) => Array(3).fill(values[first / 3] / 255),
    caption: `That share per volume${isSolid ? ", in the cells at the surface" : ""}, relative to its greatest there.`,
  };
}

if (report.picture) {
  const skin = readSkin(report.picture);
  document.getElementById("temperature").hidden = false;
  addPicture(document.getElementById("temperature"), skin, temperatureField(report.picture, skin));
  if (report.picture.errors) addPicture(document.getElementById("error-picture"), skin, errorField(report.picture, skin));
}
