// The quarter-hour grid: moving by keyboard, pasting from a spreadsheet, and keeping the charts in step.
// The server reads and checks every cell again; nothing here decides what is sent.
import { redraw } from "./chart.js";

const grid = document.querySelector("[data-grid]");
const form = grid.closest("form");
const notice = document.getElementById("grid-notice");
const rows = [...grid.tBodies[0].rows];
const cellsOf = (row) => [...row.querySelectorAll("input, select")];
const column = (name) => [...grid.querySelectorAll(`tbody [name="${name}"]`)];
const TIME = /^(?:\d{1,2}\.\d{1,2}\.\d{2,4}\s+)?(\d{1,2}):(\d\d)/;

function numberIn(text) {
  const bare = text.replace(/\s|%|MW/g, "");
  const number = Number(bare.includes(",") ? bare.replaceAll(".", "").replace(",", ".") : bare);
  return bare && Number.isFinite(number) && number >= 0 ? number : null;
}

function tell(kind, values = {}) {
  notice.textContent = notice.dataset[kind].replace(/\{(\w+)\}/g, (_, name) => values[name]);
  notice.classList.toggle("refused", kind !== "pasted");
}

// In an order a value needs a reason, and a reason a value.
function completeReason(cell) {
  const reason = cell.dataset.reason && cell.closest("tr").querySelector(`[name="${cell.dataset.reason}"]`);
  if (!reason) return;
  const idle = numberIn(cell.value) === Number(cell.dataset.idle);
  if (!cell.value.trim() || (idle && reason.dataset.filled)) reason.value = "";
  else if (!reason.value && !idle) reason.dataset.filled = reason.value = form.elements["measure-reason"].value;
}

function refresh() {
  for (const figure of form.querySelectorAll("[data-chart]")) {
    const unmarked = (cell) => cell.dataset.reason && !cell.closest("tr").querySelector(`[name="${cell.dataset.reason}"]`).value;
    redraw(figure, column(figure.dataset.column).map((cell) => (unmarked(cell) ? null : numberIn(cell.value))));
  }
  rows.forEach((row) => row.classList.toggle("marked", [...row.querySelectorAll("select")].some((select) => select.value)));
}

function put(cell, text) {
  if (cell.closest(".elapsed")) return;
  if (cell.matches("select")) {
    const names = (option) => [option.value, option.text].map((name) => name.toLowerCase());
    cell.value = [...cell.options].find((option) => names(option).includes(text.toLowerCase()))?.value ?? cell.value;
  } else {
    cell.value = text;
  }
  cell.dispatchEvent(new CustomEvent("grid:put", { bubbles: true }));
}

function edited({ target }) {
  if (target.matches("select")) delete target.dataset.filled;
  completeReason(target);
  target.removeAttribute("aria-invalid");
  if (target.closest("[data-schedule]")) form.elements.proposes_transfers.checked = false;
}

// One row at a time is in the tab order, so that Tab leaves the grid and the arrow keys move within it.
let activeRow;
function activate(row) {
  if (activeRow) cellsOf(activeRow).forEach((cell) => (cell.tabIndex = -1));
  cellsOf((activeRow = row)).forEach((cell) => (cell.tabIndex = 0));
}

function focus(cell) {
  cell.focus();
  cell.select?.();
}

grid.addEventListener("focusin", ({ target }) => rows.includes(target.closest("tr")) && activate(target.closest("tr")));
grid.addEventListener("grid:put", edited);
grid.addEventListener("input", (event) => (edited(event), refresh()));
form.querySelectorAll("fieldset[data-schedule]").forEach((parties) => parties.addEventListener("input", edited));

grid.tBodies[0].addEventListener("keydown", (event) => {
  const row = event.target.closest("tr");
  const place = cellsOf(row).indexOf(event.target);
  const below = (count) => cellsOf(rows[Math.min(Math.max(rows.indexOf(row) + count, 0), rows.length - 1)])[place];
  const move = { ArrowDown: 1, ArrowUp: -1, Enter: event.shiftKey ? -1 : 1, PageDown: 4, PageUp: -4 }[event.key];
  if (event.key === "d" && (event.ctrlKey || event.metaKey)) {
    put(event.target, below(-1).value);
    refresh();
    focus(below(1));
  } else if (move && !event.altKey && !event.ctrlKey) {
    focus(below(move));
  } else {
    return;
  }
  event.preventDefault();
});

// What was copied, less a heading and less leading columns of dates or times.
function readClipboard(text, numeric) {
  let lines = text.replace(/\r?\n$/, "").split(/\r?\n/).map((line) => line.split("\t").map((cell) => cell.trim()));
  const isHeading = lines.length > 1 && lines[0].some(Boolean) && !lines[0].some((cell) => /^[-−]?\d/.test(cell));
  if (numeric && isHeading) lines.shift();
  const isLabel = (cell) => TIME.test(cell) || /^\d{1,2}\.\d{1,2}\.\d{2,4}$/.test(cell);
  const labels = numeric ? lines[0].findLastIndex(isLabel) + 1 : 0;
  const timeOf = (line) => line.slice(0, labels).map((cell) => TIME.exec(cell)).find(Boolean);
  const times = lines.map(timeOf).map((time) => time && `${time[1].padStart(2, "0")}:${time[2]}`);
  lines = lines.map((line) => line.slice(labels));
  // A day that runs across the sheet rather than down it.
  if (lines.length === 1 && lines[0].length > cellsOf(rows[0]).length) lines = lines[0].map((cell) => [cell]);
  return { lines, times: times[0] ? times : null };
}

// Times that come with the values say where they go; the row of the cursor decides between two equal hours.
function rowOfTimes(times, cursor) {
  const fits = (start) => times.every((time, offset) => rows[start + offset]?.dataset.time === time);
  return fits(cursor) ? cursor : rows.findIndex((_, start) => fits(start));
}

grid.tBodies[0].addEventListener("paste", (event) => {
  const text = event.clipboardData.getData("text/plain");
  const row = event.target.closest("tr");
  if (!/[\t\n]/.test(text)) return;
  event.preventDefault();
  const place = cellsOf(row).indexOf(event.target);
  const { lines, times } = readClipboard(text, event.target.inputMode === "decimal");
  const start = times ? rowOfTimes(times, rows.indexOf(row)) : rows.indexOf(row);
  const counts = { count: lines.length, rows: rows.length, room: rows.length - start };
  if (start < 0) return tell("otherTimes", counts);
  if (!times && start === 0 && [92, 96, 100].includes(lines.length) && lines.length !== rows.length) return tell("otherDay", counts);
  if (lines.length > counts.room) return tell("tooMany", counts);
  lines.forEach((line, offset) => {
    const cells = cellsOf(rows[start + offset]).slice(place);
    // A second column of numbers goes to the next column of numbers, past the reasons.
    const targets = line.slice(1).some((value) => value && numberIn(value) === null) ? cells : cells.filter((cell, index) => !index || cell.inputMode === "decimal");
    line.slice(0, targets.length).forEach((value, index) => put(targets[index], value));
  });
  tell("pasted", { ...counts, time: rows[start].cells[0].textContent.trim() });
  refresh();
});

form.addEventListener("chart:pick", ({ target, detail }) => focus(column(target.dataset.column)[detail]));
form.addEventListener("click", (event) => {
  const cell = event.target.matches("a[href^='#']") && document.getElementById(event.target.hash.slice(1));
  if (!cell) return;
  event.preventDefault();
  focus(cell);
});

// A column travels as one field, since a server takes only so many.
form.addEventListener("formdata", ({ formData }) => {
  for (const { name } of cellsOf(rows[0])) formData.set(name, formData.getAll(name).join("\n"));
});

// Enter in a field presses the button of its own part of the form.
form.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || event.defaultPrevented || !event.target.matches("input:not([type=file]), select")) return;
  event.preventDefault();
  form.requestSubmit(event.target.closest("[data-part]")?.querySelector("button") ?? document.querySelector("[value=preview]"));
});

let unsaved = "unsaved" in form.dataset;
for (const name of ["input", "grid:put"]) grid.addEventListener(name, () => (unsaved = true));
window.addEventListener("submit", (event) => event.defaultPrevented || (unsaved = false));
window.addEventListener("beforeunload", (event) => unsaved && event.preventDefault());

rows.forEach((row) => cellsOf(row).forEach((cell) => (cell.tabIndex = -1)));
refresh();
activate(grid.querySelector("tbody [aria-invalid]")?.closest("tr") ?? grid.querySelector(".marked") ?? rows[0]);
const pane = grid.parentElement;
pane.scrollTop = activeRow.offsetTop - grid.tHead.offsetHeight - 2 * activeRow.offsetHeight;
