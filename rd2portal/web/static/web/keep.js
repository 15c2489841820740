// Keeps what was typed into any form that is posted, and puts it back after going back, reloading or logging in again.
// It stays in this tab's session storage, until the user logs out or opens the page afresh. Secrets are never kept.
// A form whose fields come and go builds them on the event "keep:restore"; data-keep="off" leaves a form out.
"use strict";

(() => {
  const KEY = "rd2portal.typed";
  const MOST_PAGES = 20;
  const MOST_ROUNDS = 5; // Of fields that the server sends only once others are filled.
  const NEVER = "[type=password], [type=file], [type=submit], [type=button], button, fieldset, output, [autocomplete=one-time-code]";
  const SECRET = /csrf|password|passphrase|secret|token|private|(^|[-_])key$/i;
  const REVISION = /^revision/; // Comes back with the text, so that the server notices another's change in between.
  const user = document.body.dataset.user;
  const here = location.pathname + location.search;

  function read() {
    try {
      return { pages: {}, ...JSON.parse(sessionStorage.getItem(KEY)) };
    } catch {
      return { pages: {} };
    }
  }

  function change(edit) {
    const memory = read();
    edit(memory);
    for (const page of Object.keys(memory.pages).slice(0, -MOST_PAGES)) delete memory.pages[page];
    try {
      sessionStorage.setItem(KEY, JSON.stringify(memory));
    } catch {
      // Storage is full or switched off. The page works without it.
    }
  }

  // On the way through the login. A form's own address may only take posts, so the way leads back to its page.
  if (!user) {
    const { posted } = read();
    for (const next of document.querySelectorAll("input[name=next]")) {
      if (next.value === posted?.action) next.value = posted.page;
    }
    if (location.pathname.startsWith("/accounts/")) change((memory) => (memory.interrupted = true));
    return;
  }

  const forms = () => [...document.querySelectorAll("main form[method=post]:not([data-selection], [data-keep=off])")];
  const isBox = (field) => field.type === "checkbox" || field.type === "radio";
  const isKept = (field) => field.name && !field.matches(NEVER) && !SECRET.test(field.name);
  const isTyped = (field) => isKept(field) && field.type !== "hidden" && !field.readOnly;
  const fieldsOf = (form) => [...form.elements];
  const touched = new Set();
  let restoring = null;

  // Other forms come and go on a live page, so a form is known by its address and its first field.
  const nameOf = (form) => `${form.getAttribute("action")?.split("?")[0] ?? ""} ${form.getAttribute("id") ?? fieldsOf(form).find(isTyped)?.name}`;

  // By name, in the page's order: texts, and of boxes and lists the values that are chosen.
  function valuesOf(form) {
    const values = Object.create(null);
    for (const field of fieldsOf(form).filter(isKept)) {
      values[field.name] ??= [];
      if (field.multiple) values[field.name].push(...[...field.selectedOptions].map((option) => option.value));
      else if (!isBox(field) || field.checked) values[field.name].push(field.value);
    }
    return values;
  }

  function save() {
    const typed = forms().filter((form) => touched.has(nameOf(form)));
    if (!typed.length || restoring) return;
    change(({ pages }) => {
      delete pages[here];
      pages[here] = Object.fromEntries(typed.map((form) => [nameOf(form), valuesOf(form)]));
    });
  }

  function put(field, wanted, index) {
    if (isBox(field)) {
      if (field.checked === wanted.includes(field.value)) return false;
      field.checked = !field.checked;
    } else if (field.multiple) {
      const wrong = [...field.options].filter((option) => option.selected !== wanted.includes(option.value));
      if (!wrong.length) return false;
      wrong.forEach((option) => (option.selected = !option.selected));
    } else {
      const isOffered = !field.options || [...field.options].some((option) => option.value === wanted[index]);
      if (index >= wanted.length || field.value === wanted[index] || !isOffered) return false;
      field.value = wanted[index];
    }
    for (const type of ["input", "change"]) field.dispatchEvent(new Event(type, { bubbles: true }));
    return true;
  }

  function fill(form, values) {
    const named = (name) => fieldsOf(form).filter((field) => field.name === name);
    const before = fieldsOf(form).length;
    form.dispatchEvent(new CustomEvent("keep:restore", { detail: values }));
    let changed = fieldsOf(form).length !== before;
    for (const [name, wanted] of Object.entries(values)) {
      let fields = named(name);
      for (let index = 0; index < fields.length; index++) {
        if (!isTyped(fields[index]) || !put(fields[index], wanted, index)) continue;
        changed = true;
        fields = named(name); // Filling the last row of a list adds another.
      }
    }
    for (const field of fieldsOf(form)) {
      if (changed && REVISION.test(field.name) && values[field.name]) field.value = values[field.name][0];
    }
    return changed;
  }

  function restore() {
    if (!restoring) return;
    for (const form of forms().filter((each) => restoring.forms[nameOf(each)])) {
      touched.add(nameOf(form));
      if (fill(form, restoring.forms[nameOf(form)])) document.getElementById("restored").hidden = false;
    }
    if (++restoring.rounds > MOST_ROUNDS) restoring = null;
  }

  function start() {
    if (read().user !== user) sessionStorage.removeItem(KEY);
    const { pages, posted, interrupted } = read();
    const isAnswer = posted?.action === here && !interrupted; // The server shows what was posted, with its errors.
    const returns = performance.getEntriesByType("navigation")[0]?.type !== "navigate" || interrupted;
    const failed = Boolean(document.querySelector(".error-page") && posted && pages[posted.page]);
    change((memory) => {
      Object.assign(memory, { user, posted: null, interrupted: failed || (interrupted && !pages[here]) });
      if (!returns && !failed) delete memory.pages[here];
    });
    if (failed) {
      document.querySelector("#typed-before a").href = posted.page;
      document.getElementById("typed-before").hidden = false;
    } else if (returns && pages[here]) {
      restoring = { forms: pages[here], rounds: 0 };
      restore();
    } else if (isAnswer && document.querySelector(".error-summary, [aria-invalid=true], [data-unsaved]")) {
      forms().forEach((form) => touched.add(nameOf(form)));
    }
  }

  function onEdit({ isTrusted, target }) {
    const form = target.form ?? target.closest?.("form");
    if (!isTrusted || !forms().includes(form)) return;
    restoring = null;
    touched.add(nameOf(form));
  }

  for (const type of ["input", "change", "paste"]) document.addEventListener(type, onEdit, true);
  document.addEventListener("click", (event) => {
    if (event.target.closest("form button[type=button]")) onEdit(event);
    if (!event.target.closest("#restored button")) return;
    touched.clear();
    change(({ pages }) => delete pages[here]);
    location.replace(here);
  });
  document.addEventListener("htmx:afterSettle", ({ target }) => target.closest("form") && restore());
  document.addEventListener("visibilitychange", save); // A phone may drop a hidden tab without a word.
  window.addEventListener("pagehide", save);
  window.addEventListener("submit", ({ target: form, defaultPrevented }) => {
    if (defaultPrevented || form.getAttribute("method") !== "post") return;
    const action = new URL(form.getAttribute("action") ?? "", location.href);
    if (action.pathname.endsWith("/logout/")) {
      touched.clear();
      return sessionStorage.removeItem(KEY);
    }
    restoring = null;
    change((memory) => (memory.posted = { action: action.pathname + action.search, page: here }));
  });
  // After the other scripts, and after the browser has put back what it remembers itself.
  if (!location.pathname.startsWith("/accounts/")) window.addEventListener("pageshow", (event) => event.persisted || setTimeout(start));
})();
