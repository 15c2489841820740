// What every page does: the search shortcut, single submits, row selection, live updates and tables on a phone.
"use strict";

document.addEventListener("keydown", (event) => {
  const typing = event.target.closest("input, textarea, select");
  const wanted = (event.key === "/" && !typing) || (event.key === "k" && (event.ctrlKey || event.metaKey));
  const search = document.getElementById("search");
  if (wanted && search) {
    event.preventDefault();
    search.focus();
    search.select();
  }
});

document.querySelector(".error-summary")?.focus();

// The server acts once in any case; this spares the user the second request.
const REPEAT_AFTER_MS = 3000;
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (event.defaultPrevented || form.getAttribute("method") !== "post") return;
  const question = event.submitter?.dataset.confirm;
  if (form.ariaBusy === "true" || (question && !window.confirm(question))) {
    event.preventDefault();
    return;
  }
  form.ariaBusy = "true";
  setTimeout(() => (form.ariaBusy = null), REPEAT_AFTER_MS);
});

document.addEventListener("change", ({ target }) => {
  if (target.matches("[data-submit-on-change]")) target.form.requestSubmit();
  const form = target.closest("[data-selection]");
  if (!form) return;
  const boxes = [...form.querySelectorAll("[name=selected]")];
  if (target.matches("[data-select-all]")) boxes.forEach((box) => (box.checked = target.checked));
  const count = form.querySelector("[data-selected-count]");
  if (count) count.value = boxes.filter((box) => box.checked).length;
});

// A live element is replaced only when it has changed, and not while rows in it are ticked.
const isLive = (event) => event.detail.requestConfig.elt.matches("[data-live]");
const isInUse = (element) => element.querySelector("[name=selected]:checked, [aria-busy=true]");
const gist = (element) => element.textContent + [...element.querySelectorAll("a")].map((a) => a.getAttribute("href"));

const isAsleep = () => document.hidden && !document.documentElement.hasAttribute("data-awake");
const LIVE_TIMEOUT_MS = 20000;

document.addEventListener("htmx:configRequest", ({ detail }) => {
  if (detail.elt.matches("[data-live]")) detail.timeout = LIVE_TIMEOUT_MS;
});

document.addEventListener("htmx:beforeRequest", (event) => {
  if (isLive(event) && (isAsleep() || isInUse(event.detail.elt))) event.preventDefault();
});

// Whoever comes back to the window sees the present at once.
document.addEventListener("visibilitychange", () => {
  if (document.hidden) return;
  for (const source of document.querySelectorAll("[data-live]")) htmx.ajax("GET", source.getAttribute("hx-get"), { source });
});

document.addEventListener("htmx:beforeSwap", (event) => {
  if (!isLive(event) || !event.detail.shouldSwap) return;
  const shown = event.detail.target;
  const fresh = new DOMParser().parseFromString(event.detail.serverResponse, "text/html").getElementById(shown.id);
  if (!fresh) {
    event.detail.shouldSwap = false;
  } else if (isInUse(shown) || (gist(fresh) === gist(shown) && fresh.hasAttribute("data-live"))) {
    event.detail.shouldSwap = false;
  } else if (shown.contains(document.activeElement)) {
    const link = document.activeElement.getAttribute("href");
    const twin = () => [...document.getElementById(shown.id).querySelectorAll("a")].find((a) => a.getAttribute("href") === link);
    if (link) setTimeout(() => twin()?.focus({ preventScroll: true }));
  }
});

// The warning stays for as long as any live element gets no answer, however well the others fare.
const unanswered = new Set();
function noteAnswer({ detail }, answered) {
  const asker = detail.requestConfig.elt;
  const name = asker.matches("[data-live]") ? asker.id : "";
  if (answered) [name, ""].forEach((each) => unanswered.delete(each));
  else unanswered.add(name);
  document.getElementById("offline").hidden = !unanswered.size;
  document.body.classList.toggle("offline", unanswered.size > 0);
}
for (const type of ["htmx:sendError", "htmx:timeout"]) document.addEventListener(type, (event) => noteAnswer(event, false));
document.addEventListener("htmx:beforeOnLoad", (event) => noteAnswer(event, event.detail.xhr.status < (isLive(event) ? 400 : 500)));

// On a phone, a table that is too wide becomes one card a row, with each column's heading beside its value.
const phone = window.matchMedia("(max-width: 767.98px)");
function stackTables() {
  for (const table of document.querySelectorAll("main table.table")) {
    table.classList.remove("stacked");
    if (!phone.matches || table.tHead?.rows.length !== 1 || table.offsetWidth <= table.parentElement.clientWidth + 1) continue;
    const headings = [...table.tHead.rows[0].cells].map((cell) => cell.textContent.trim());
    for (const cell of table.querySelectorAll(":scope > :not(thead) > tr > *")) {
      if (cell.parentElement.cells.length === headings.length) cell.dataset.label = headings[cell.cellIndex];
      cell.toggleAttribute("data-blank", ["", "–"].includes(cell.textContent.trim()) && !cell.children.length);
    }
    table.classList.add("stacked");
  }
}
phone.addEventListener("change", stackTables);
document.addEventListener("htmx:afterSwap", stackTables);
document.addEventListener("toggle", stackTables, true);
stackTables();

// Beside a deadline, the minutes and seconds that are left, or with a plus those that it is overdue.
function countDown() {
  for (const clock of document.querySelectorAll("time[data-countdown]")) {
    const left = Math.round((Date.parse(clock.dateTime) - Date.now()) / 1000);
    const seconds = Math.abs(left);
    clock.dataset.left = `${left < 0 ? "+" : ""}${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")} min`;
  }
}
setInterval(countDown, 1000);
document.addEventListener("htmx:afterSwap", countDown);
countDown();
