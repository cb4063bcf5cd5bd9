// The clickable map. Users' text reaches the page only as text nodes, never as markup.
"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const sites = unpack(data.sites, Float64Array);
const rates = unpack(data.rates, Uint16Array);
const uhs = unpack(data.uhs, Float32Array);
const sheets = [...document.querySelectorAll(".sheets figure")];
const frame = JSON.parse(sheets[0].dataset.frame);
const PLOT = { width: 440, height: 280, left: 58, right: 428, top: 24, bottom: 240 };
let selected = data.places[0][0];

function unpack(base64, Type) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Type(bytes.buffer);
}

function siteAt(index) {
  const [number, lon, lat, elevation, vs30] = sites.subarray(5 * index, 5 * index + 5);
  return { number, lon, lat, elevation, vs30 };
}

function curveAt(component, time, measure) {
  const row = ((selected * data.components.length + component) * data.times.length + time) * data.measures.length;
  return data.measures[measure].levels.map((level, i) => {
    const steps = rates[(row + measure) * data.levelCount + i];
    return [level, steps ? Math.exp(data.logRate.floor + steps * data.logRate.step) : 0];
  });
}

function levelAt(component, target, measure) {
  return uhs[((selected * data.components.length + component) * data.targets.length + target) * data.measures.length + measure];
}

// Fractions of the mapped area, from its upper left corner.
function positionOf({ lon, lat }) {
  const east = lon - 360 * Math.round((lon - (frame.west + frame.east) / 2) / 360);
  return [(east - frame.west) / (frame.east - frame.west), (frame.north - lat) / (frame.north - frame.south)];
}

function pick(event) {
  const image = event.target;
  const shown = image.getBoundingClientRect();
  const [left, top, width, height] = frame.box;
  const x = ((event.clientX - shown.left) * image.naturalWidth) / shown.width - left;
  const y = ((event.clientY - shown.top) * image.naturalHeight) / shown.height - top;
  if (x < 0 || x > width || y < 0 || y > height) return;
  document.body.classList.add("picked"); // and so printed
  let nearest = Infinity;
  for (let index = 0; index < data.count; index++) {
    const [across, down] = positionOf(siteAt(index));
    const distance = Math.hypot(across * width - x, down * height - y);
    if (distance < nearest) [nearest, selected] = [distance, index];
  }
  update();
}

function add(parent, tag, text = "", attributes = {}) {
  const inSvg = tag === "svg" || parent instanceof SVGElement;
  const child = inSvg ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, value);
  child.textContent = text;
  return parent.appendChild(child);
}

const short = (value) => String(Number(value.toPrecision(3)));
const colour = (series) => data.palette[series];

// An axis has `place`, which maps a value to 0..1, and `ticks` of [value, label].
function logAxis(low, high) {
  const [first, last] = [Math.floor(Math.log10(low) + 1e-6), Math.ceil(Math.log10(high) - 1e-6)];
  const decades = Math.max(last - first, 1);
  const ticks = [];
  for (let power = first; power <= first + decades; power += Math.ceil(decades / 8)) {
    ticks.push([10 ** power, power < -3 ? `1e${power}` : short(10 ** power)]);
  }
  return { place: (value) => (Math.log10(value) - first) / decades, ticks };
}

function linearAxis(high) {
  const decade = 10 ** Math.floor(Math.log10(high / 5));
  const step = decade * [1, 2, 5, 10].find((multiple) => high / (multiple * decade) <= 6);
  const count = Math.ceil(high / step);
  const ticks = Array.from({ length: count + 1 }, (_, i) => [i * step, short(i * step)]);
  return { place: (value) => value / (count * step), ticks };
}

// Logarithmic from the shortest period on, with a linear stretch before it that reaches PGA.
function periodAxis(periods) {
  const spectral = periods.at(-1) ? periods.filter((period) => period > 0) : [0.1, 4];
  const [shortest, longest] = [spectral[0], spectral.at(-1)];
  const stretch = (period) => (period < shortest ? (0.28 * period) / shortest : 0.28 + Math.log10(period / shortest));
  const round = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10].filter((tick) => tick >= shortest && tick <= longest);
  const ticks = (spectral.length <= 4 && longest < 8 * shortest ? spectral : round).map((tick) => [tick, short(tick)]);
  return { place: (period) => stretch(period) / stretch(longest), ticks: [[0, "PGA"], ...ticks], longest };
}

// Draws the frame, and returns functions that draw inside it.
function chart(holder, title, x, xLabel, y, yLabel) {
  const { width, height, left, right, top, bottom } = PLOT;
  const px = (value) => left + x.place(value) * (right - left);
  const py = (value) => bottom - y.place(value) * (bottom - top);
  holder.replaceChildren();
  const svg = add(holder, "svg", "", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": title });
  add(svg, "text", title, { x: left, y: 14, "font-weight": 600 });
  for (const [value, label] of x.ticks) {
    add(svg, "path", "", { d: `M${px(value)} ${top}V${bottom}`, stroke: "#e3e3e3" });
    add(svg, "text", label, { x: px(value), y: bottom + 15, "text-anchor": "middle" });
  }
  for (const [value, label] of y.ticks) {
    add(svg, "path", "", { d: `M${left} ${py(value)}H${right}`, stroke: "#e3e3e3" });
    add(svg, "text", label, { x: left - 5, y: py(value) + 4, "text-anchor": "end" });
  }
  add(svg, "path", "", { d: `M${left} ${top}V${bottom}H${right}`, stroke: "#595959", fill: "none" });
  add(svg, "text", xLabel, { x: (left + right) / 2, y: bottom + 33, "text-anchor": "middle" });
  add(svg, "text", yLabel, { transform: `translate(12 ${(top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle" });
  const box = { x: left - 4, y: top - 4, width: right - left + 8, height: bottom - top + 4 };
  const clipped = add(svg, "svg", "", { ...box, viewBox: Object.values(box).join(" ") });
  const key = add(holder, "div", "", { class: "key" });
  return {
    line(points, stroke, dashed = false) {
      const drawn = points.filter(([a, b]) => Number.isFinite(px(a) + py(b)));
      const look = dashed ? { class: "guide", "stroke-dasharray": "5 3" } : { class: "series", "stroke-width": 2 };
      add(clipped, "polyline", "", { points: drawn.map(([a, b]) => [px(a), py(b)]).join(" "), stroke, fill: "none", ...look });
      for (const [a, b] of dashed ? [] : drawn) {
        add(add(clipped, "circle", "", { cx: px(a), cy: py(b), r: 2.4, fill: stroke }), "title", `${short(a)}, ${short(b)}`);
      }
    },
    note: (text, value) => add(svg, "text", text, { x: left + 5, y: value ? py(value) - 4 : top + 20, class: "note" }),
    key(text, stroke, dashed = false) {
      const entry = add(key, "span", text);
      entry.prepend(add(entry, "i", "", { style: `border-top: 2px ${dashed ? "dashed" : "solid"} ${stroke}` }));
    },
  };
}

function drawCurve(component, time, measure) {
  const { name, unit, period, levels } = data.measures[measure];
  const exposure = data.times[time];
  // As in the printed figures: a rate that holds for a week is shown as the chance in that week.
  const ordinate = (rate) => (exposure.years < 1 ? -Math.expm1(-rate * exposure.years) : rate);
  const yLabel = exposure.years < 1 ? `Chance of exceedance in ${exposure.name}` : "Annual rate of exceedance";
  const points = curveAt(component, time, measure).map(([level, rate]) => [level, ordinate(rate)]);
  const guides = data.guides[time].map(([label, rate]) => [label, ordinate(rate)]);
  const highest = Math.max(...points.map(([, rate]) => rate));
  const marked = guides.map(([, rate]) => rate);
  const y = logAxis(Math.min(1e-6, (highest || 1) / 1e3, ...marked), Math.max(highest || 1e-2, ...marked));
  const x = unit === "intensity" ? linearAxis(levels.at(-1)) : logAxis(levels[0], levels.at(-1));
  const title = `Hazard curve, ${data.components[component]} ${name}`;
  const plot = chart(byId("curve"), title, x, `${name}${period ? ", 5% damping" : ""} (${unit})`, y, yLabel);
  for (const [label, rate] of guides) {
    plot.line([[x.ticks[0][0], rate], [10 * levels.at(-1), rate]], "#595959", true);
    if (label) plot.note(label, rate);
  }
  plot.line(points, colour(0));
  if (!highest) plot.note("No level is exceeded here.");
}

function codeSpectra(component, targets, longest) {
  const { ag, grounds, periods, shapes, soilFactors } = data.code;
  const ground = grounds[selected];
  const pga = data.measures.findIndex(({ name }) => name === "PGA");
  const anchors = ag ? [ag] : targets.map((_, target) => levelAt(0, target, pga) / soilFactors[ground]);
  const shape = periods.map((period, i) => [period, shapes[ground][component][i]]).filter(([period]) => period <= 1.2 * longest);
  return anchors.map((anchor) => shape.map(([period, value]) => [period, anchor * value]));
}

function drawSpectrum(component) {
  const measures = data.measures.map(({ period }, measure) => [period, measure]).filter(([period]) => period !== null);
  measures.sort(([a], [b]) => a - b);
  const targets = data.targets.slice(0, data.palette.length);
  if (!measures.length || !targets.length) return;
  const x = periodAxis(measures.map(([period]) => period));
  const spectra = targets.map((_, target) => measures.map(([period, measure]) => [period, levelAt(component, target, measure)]));
  const code = data.code ? codeSpectra(component, targets, x.longest) : [];
  const highest = Math.max(0, ...[...spectra, ...code].flat().map(([, value]) => value).filter(Number.isFinite));
  const title = `Uniform hazard spectrum, ${data.components[component]}`;
  const plot = chart(byId("spectrum"), title, x, "Period (s)", linearAxis(highest || 1), "Spectral acceleration, 5% damping (g)");
  code.forEach((points, target) => plot.line(points, data.code.ag ? "black" : colour(target), true));
  spectra.forEach((points, target) => {
    plot.line(points, colour(target));
    plot.key(targets[target], colour(target));
  });
  if (data.code) plot.key(`Eurocode 8 type ${data.code.type}, ground ${data.code.grounds[selected]}`, "black", true);
  if (!spectra.flat().some(([, value]) => value > 0)) plot.note("The sources cannot reach the target here.");
}

function fillTable(name) {
  const table = byId("values");
  table.replaceChildren();
  if (!data.targets.length) return;
  const columns = data.targets.flatMap((label, target) => {
    const level = (component) => (measure) => levelAt(component, target, measure);
    const found = data.components.map((component, index) => [`${label}\n${component}`, level(index)]);
    return found.length === 2 ? [...found, ["V/H", (measure) => level(1)(measure) / level(0)(measure)]] : found;
  });
  add(table, "caption", `Mean levels: ${name}`);
  const head = add(table, "tr");
  for (const text of ["Measure", ...columns.map(([label]) => label)]) add(head, "th", text);
  data.measures.forEach(({ name, unit }, measure) => {
    const row = add(table, "tr");
    add(row, "td", `${name}, ${unit}`);
    for (const [, valueOf] of columns) {
      const value = valueOf(measure);
      add(row, "td", !Number.isFinite(value) ? "out of reach" : value < 1000 ? value.toPrecision(3) : short(value));
    }
  });
}

function update() {
  const site = siteAt(selected);
  const listed = data.places.findIndex(([index]) => index === selected);
  const name = data.places[listed]?.[1] ?? data.names?.[selected] ?? `Site ${site.number}`;
  byId("place").selectedIndex = listed;
  byId("site-name").textContent = name;
  const elevation = Number.isFinite(site.elevation) ? `, elevation ${Math.round(site.elevation)} m` : "";
  byId("site-facts").textContent = `Longitude ${site.lon.toFixed(4)}, latitude ${site.lat.toFixed(4)}${elevation}, Vs30 ${Math.round(site.vs30)} m/s`;
  const [across, down] = positionOf(site);
  sheets.forEach((sheet, index) => {
    const [image, marker] = sheet.children;
    sheet.classList.toggle("current", index === byId("map").selectedIndex);
    marker.style.left = `${(100 * (frame.box[0] + across * frame.box[2])) / image.getAttribute("width")}%`;
    marker.style.top = `${(100 * (frame.box[1] + down * frame.box[3])) / image.getAttribute("height")}%`;
  });
  const [component, time, measure] = ["component", "time", "measure"].map((id) => byId(id).selectedIndex);
  drawCurve(component, time, measure);
  drawSpectrum(component);
  fillTable(name);
}

function showMap() {
  const shows = JSON.parse(sheets[byId("map").selectedIndex].dataset.shows);
  for (const [id, index] of Object.entries(shows)) byId(id).selectedIndex = index;
  update();
}

function choosePlace() {
  selected = data.places[byId("place").selectedIndex][0];
  update();
}

function offer(id, labels, onChange = update) {
  for (const label of labels) add(byId(id), "option", label);
  byId(id).parentElement.hidden = labels.length < 2;
  byId(id).addEventListener("change", onChange);
}

offer("map", sheets.map((sheet) => sheet.children[0].alt), showMap);
offer("place", data.places.map(([, name]) => name), choosePlace);
offer("component", data.components);
offer("measure", data.measures.map(({ name }) => name));
offer("time", data.times.map(({ name }) => name));
for (const sheet of sheets) sheet.children[0].addEventListener("click", pick);
document.body.classList.add("live");
showMap();
