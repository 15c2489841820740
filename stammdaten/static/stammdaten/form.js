// The master-data form: fields that apply, repeated objects and rows, check digits and the choice of members.
// The rules come from the server, as data attributes and answers; the server applies them again on saving.
"use strict";

(() => {
  const form = document.getElementById("draft");
  const all = (root, selector) => [...root.querySelectorAll(selector)];
  const inputsOf = (root) => all(root, "input:not([type=hidden]), select, textarea");
  let changed = form.hasAttribute("data-unsaved");

  // A condition asks the object's own field, or else that of the objects around it.
  function answer(element, name) {
    for (let object = element.closest("[data-object]"); object; object = object.parentElement.closest("[data-object]")) {
      const field = object.querySelector(`:scope > * > .fields > [data-slot="${name}"]`);
      if (field) return inputsOf(field)[0].value.trim();
      const repeater = object.querySelector(`:scope > [data-repeater="${name}"]`);
      if (repeater) return repeater.querySelector("[data-entry]") ? "given" : "";
    }
    return "";
  }

  // True, false, or null while the question is open.
  function holds(element, [name, wanted]) {
    const given = answer(element, name);
    if (typeof wanted === "boolean") return Boolean(given) === wanted;
    return given ? wanted.includes(given) : null;
  }

  // The SR names only its main source, so one of several TRs may have another source's fields.
  function mayDiffer(slot, [name], inUse) {
    const toggle = slot.closest("[data-entry]")?.querySelector(":scope > * > [data-other-source]:not([hidden])");
    return ["energy_source", "remuneration"].includes(name) && toggle && (inUse || toggle.ariaPressed === "true");
  }

  function showWhatApplies() {
    const toggles = all(form, "[data-other-source]");
    for (const toggle of toggles) toggle.hidden = toggles.length < 2;
    for (const slot of all(form, "[data-slot]")) {
      const inputs = inputsOf(slot);
      const inUse = inputs.some((input) => input.value) || slot.querySelector(".is-invalid");
      const conditions = JSON.parse(slot.dataset.when);
      const verdicts = conditions.filter((each) => !mayDiffer(slot, each, inUse)).map((each) => holds(slot, each));
      slot.hidden = verdicts.includes(false) || (verdicts.includes(null) && !inUse);
      const needed = "needed" in slot.dataset && [...conditions, ...JSON.parse(slot.dataset.needed)].every((each) => holds(slot, each));
      slot.classList.toggle("required", needed);
      inputs[0].ariaRequired = String(needed);
    }
    for (const section of all(form, "[data-section]")) section.hidden = !section.querySelector("[data-slot]:not([hidden])");
  }

  function addEntry(repeater, key) {
    const entries = repeater.querySelector("[data-entries]");
    const keys = all(entries, ":scope > * > [type=hidden]").map((input) => Number(input.value));
    const blank = repeater.querySelector(":scope > template").innerHTML;
    entries.insertAdjacentHTML("beforeend", blank.replaceAll(`__${repeater.dataset.repeater}__`, key ?? Math.max(-1, ...keys) + 1));
    return entries.lastElementChild;
  }

  // All but what identifies an object or places it.
  const UNIQUE = ["code", "name", "mastr_number", "plant_code", "eeg_keys", "metering_locations", "longitude", "latitude", "assigned_storage"];
  function copyEntry(source, repeater) {
    const copy = addEntry(repeater);
    for (const slot of all(source, ":scope > * > .fields > [data-slot]")) {
      const twin = copy.querySelector(`:scope > * > .fields > [data-slot="${slot.dataset.slot}"]`);
      if (twin && !UNIQUE.includes(slot.dataset.slot)) inputsOf(twin)[0].value = inputsOf(slot)[0].value;
    }
    for (const inner of all(copy, ":scope > [data-repeater]")) {
      inner.querySelector("[data-entries]").replaceChildren();
      const originals = all(source, `:scope > [data-repeater="${inner.dataset.repeater}"] > [data-entries] > *`);
      originals.forEach((original) => copyEntry(original, inner));
    }
    return copy;
  }

  function addSpareRow(input) {
    const rows = input.closest("[data-rows]");
    const inputs = rows ? inputsOf(rows) : [];
    if (!input.value || input !== inputs.at(-1)) return;
    const spare = Object.assign(input.cloneNode(), { value: "", ariaLabel: `${input.title} ${inputs.length + 1}` });
    spare.removeAttribute("id");
    spare.classList.remove("is-invalid");
    rows.append(spare);
  }

  async function ask(url, question) {
    try {
      const response = await fetch(`${url}${url.includes("?") ? "&" : "?"}${new URLSearchParams(question)}`);
      return response.ok && !response.redirected ? await response.text() : "";
    } catch {
      return ""; // Only a hint is lost: the same check runs before sending.
    }
  }

  async function checkIdentifier(input) {
    const value = input.value;
    const fault = value.trim() && (await ask(form.dataset.checkUrl, { kind: input.dataset.identifier, value }));
    if (value !== input.value) return;
    const field = input.closest(".field");
    input.dataset.fault = fault;
    input.classList.toggle("is-invalid", Boolean(fault));
    input.ariaInvalid = String(Boolean(fault));
    field.querySelector(".invalid-feedback")?.remove();
    const faults = inputsOf(field).map((each) => each.dataset.fault).filter(Boolean);
    if (!faults.length) return;
    const note = Object.assign(document.createElement("div"), { className: "invalid-feedback d-block", role: "alert" });
    note.textContent = faults.join(" ");
    field.querySelector(".form-text").before(note);
  }

  async function suggestMembers(input) {
    const text = input.value;
    const hits = text.trim() && (await ask(input.dataset.memberSearch, { q: text }));
    if (text === input.value) document.getElementById("member-hits").innerHTML = hits;
  }

  function addMember(button) {
    const list = form.querySelector(`[data-members="${button.dataset.kind}"]`);
    const members = list.value.split(/[,;\s]+/).filter(Boolean);
    list.value = [...new Set([...members, button.dataset.member])].join("\n");
    button.ariaPressed = "true";
  }

  function removeEntry(button) {
    const entry = button.closest("[data-entry]");
    const typedIn = all(entry, "input[type=text]").some((input) => input.value);
    if (typedIn && !window.confirm(button.dataset.remove)) return;
    entry.closest("[data-repeater]").querySelector(":scope > [data-add]").focus();
    entry.remove();
  }

  const ACTIONS = {
    "data-add": (button) => addEntry(button.closest("[data-repeater]")),
    "data-copy": (button) => copyEntry(button.closest("[data-entry]"), button.closest("[data-repeater]")),
    "data-other-source": (button) => void (button.ariaPressed = String(button.ariaPressed !== "true")),
    "data-remove": removeEntry,
    "data-member": addMember,
  };

  form.addEventListener("click", ({ target }) => {
    const button = target.closest("button[type=button]");
    const action = Object.keys(ACTIONS).find((name) => button?.hasAttribute(name));
    if (!action) return;
    const added = ACTIONS[action](button);
    changed = true;
    showWhatApplies();
    if (added) inputsOf(added)[0].focus();
  });

  form.addEventListener("input", ({ target }) => {
    if (target.matches("[data-member-search]")) return suggestMembers(target);
    changed = true;
    addSpareRow(target);
    if (target.matches("select, [inputmode]")) showWhatApplies();
  });

  // What was typed before a new login may have had other entries than the page has now.
  function restoreEntries(object, values) {
    for (const repeater of all(object, "[data-repeater]").filter((each) => each.closest("[data-entry], form") === object)) {
      const wanted = (values[repeater.dataset.prefix] ?? []).map(Number);
      const entries = new Map(all(repeater, ":scope > [data-entries] > *").map((entry) => [Number(entry.firstElementChild.value), entry]));
      for (const [key, entry] of entries) if (!wanted.includes(key)) entry.remove();
      for (const key of wanted) restoreEntries(entries.get(key) ?? addEntry(repeater, key), values);
    }
  }

  form.addEventListener("keep:restore", ({ detail }) => {
    restoreEntries(form, detail);
    showWhatApplies();
  });
  form.addEventListener("change", ({ target }) => target.dataset.identifier && checkIdentifier(target));
  form.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target.matches("[data-member-search]")) event.preventDefault();
  });
  document.addEventListener("submit", (event) => event.defaultPrevented || (changed = false));
  window.addEventListener("beforeunload", (event) => changed && event.preventDefault());
  showWhatApplies();
})();
