// A day's quarter-hour values as steps. A figure names its data in data-chart; grid.js redraws it while a clerk types.
const SVG = "http://www.w3.org/2000/svg";
const HEIGHT = 170;
const MARGIN = { left: 46, right: 16, top: 20, bottom: 22 };
const german = new Intl.NumberFormat("de-DE", { maximumFractionDigits: 3 });
const charts = new WeakMap();
const resizing = new ResizeObserver((entries) => entries.forEach(({ target }) => draw(target)));

function add(parent, name, attributes, text = "") {
  const element = parent.appendChild(document.createElementNS(SVG, name));
  Object.entries(attributes).forEach(([key, value]) => element.setAttribute(key, value));
  element.textContent = text;
  return element;
}

// Round steps from 0 that reach the highest value.
function ticksUpTo(highest) {
  const magnitude = 10 ** Math.floor(Math.log10(highest / 4));
  const step = [1, 2, 2.5, 5, 10].map((factor) => factor * magnitude).find((size) => size * 4 >= highest);
  return Array.from({ length: Math.ceil(highest / step - 1e-9) + 1 }, (_, index) => index * step);
}

// The unbroken stretches of quarter hours that have a value, as [first, last].
function stretches(values) {
  const found = [];
  values.forEach((value, index) => {
    if (value === null) return;
    if (found.at(-1)?.[1] === index - 1) found.at(-1)[1] = index;
    else found.push([index, index]);
  });
  return found;
}

function draw(figure) {
  const { times, unit, ceiling, lines } = chartOf(figure);
  const svg = figure.querySelector("svg");
  const width = figure.clientWidth;
  if (!width) return;
  const ticks = ticksUpTo(Math.max(ceiling ?? 0, ...lines.flatMap((line) => line.values)) || 1);
  const slot = (width - MARGIN.left - MARGIN.right) / times.length;
  const x = (index) => MARGIN.left + index * slot;
  const y = (value) => HEIGHT - MARGIN.bottom - (value / ticks.at(-1)) * (HEIGHT - MARGIN.top - MARGIN.bottom);
  const band = (first, count) => ({ x: x(first), width: slot * count, y: MARGIN.top, height: y(0) - MARGIN.top });

  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${width} ${HEIGHT}`);
  for (const [first, last] of stretches(lines[0].values)) add(svg, "rect", { class: "span", ...band(first, last - first + 1) });
  add(svg, "text", { x: MARGIN.left - 6, y: 9, "text-anchor": "end" }, unit);
  for (const tick of ticks) {
    add(svg, "path", { class: "rule", d: `M${x(0)} ${y(tick)}H${x(times.length)}` });
    add(svg, "text", { x: MARGIN.left - 6, y: y(tick) + 4, "text-anchor": "end" }, german.format(tick));
  }
  [...times, "24:00"].forEach((time, index) => {
    if (time.slice(3, 5) !== "00" || time.slice(0, 2) % 3) return;
    add(svg, "path", { class: "rule", d: `M${x(index)} ${MARGIN.top}V${y(0) + 4}` });
    add(svg, "text", { x: x(index), y: HEIGHT - 5, "text-anchor": "middle" }, time.slice(0, 5));
  });
  if (ceiling && unit !== "%") {
    add(svg, "path", { class: "ceiling", d: `M${x(0)} ${y(ceiling)}H${x(times.length)}` });
    add(svg, "text", { x: x(times.length), y: y(ceiling) - 4, "text-anchor": "end" }, `${figure.dataset.ceiling} ${german.format(ceiling)} ${unit}`);
  }
  for (const { kind, values } of lines) {
    for (const [first, last] of stretches(values)) {
      const steps = values.slice(first, last + 1).map((value, offset) => `V${y(value)}H${x(first + offset + 1)}`).join("");
      add(svg, "path", { class: `area ${kind}`, d: `M${x(first)} ${y(0)}${steps}V${y(0)}Z` });
      add(svg, "path", { class: `line ${kind}`, d: `M${x(first)} ${y(values[first])}${steps}` });
    }
  }

  const cursor = add(svg, "rect", { class: "cursor", ...band(0, 0) });
  const readout = figure.querySelector(".readout");
  const indexAt = (event) => {
    const index = Math.floor((event.clientX - svg.getBoundingClientRect().left - MARGIN.left) / slot);
    return Math.min(Math.max(index, 0), times.length - 1);
  };
  svg.onpointermove = (event) => {
    const index = indexAt(event);
    const worded = ({ label, values }) => `${label} ${values[index] === null ? "–" : `${german.format(values[index])} ${unit}`}`;
    cursor.setAttribute("x", x(index));
    cursor.setAttribute("width", slot);
    readout.textContent = [times[index], ...lines.map(worded)].join(" · ");
  };
  svg.onpointerleave = () => {
    cursor.setAttribute("width", 0);
    readout.textContent = "";
  };
  svg.onclick = (event) => figure.dispatchEvent(new CustomEvent("chart:pick", { detail: indexAt(event), bubbles: true }));
}

function chartOf(figure) {
  if (!charts.has(figure)) charts.set(figure, JSON.parse(figure.dataset.chart));
  return charts.get(figure);
}

// Give the figure's last line, the one that is being edited, new values.
export function redraw(figure, values) {
  chartOf(figure).lines.at(-1).values = values;
  draw(figure);
}

const watch = (root) => root.querySelectorAll("[data-chart]").forEach((figure) => resizing.observe(figure));
watch(document);
document.addEventListener("htmx:load", ({ target }) => watch(target));
