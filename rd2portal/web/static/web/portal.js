// What every page does: the search shortcut, single submits, row selection and live updates.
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

document.addEventListener("htmx:beforeRequest", (event) => {
  if (isLive(event) && (document.hidden || isInUse(event.detail.elt))) event.preventDefault();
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
    setTimeout(() => twin()?.focus({ preventScroll: true }));
  }
});

document.addEventListener("htmx:sendError", () => (document.getElementById("offline").hidden = false));
document.addEventListener("htmx:afterOnLoad", (event) => {
  document.getElementById("offline").hidden = event.detail.xhr.status < 500;
});

// Beside a deadline, the minutes and seconds that are left, or with a plus those that it is overdue.
setInterval(() => {
  for (const clock of document.querySelectorAll("time[data-countdown]")) {
    const left = Math.round((Date.parse(clock.dateTime) - Date.now()) / 1000);
    const seconds = Math.abs(left);
    clock.dataset.left = `${left < 0 ? "+" : ""}${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
  }
}, 1000);
