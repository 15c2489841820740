// A field with several values keeps one empty input at its end.
"use strict";

document.addEventListener("input", ({ target }) => {
  const rows = target.closest("[data-rows]");
  if (!rows || target !== rows.lastElementChild || !target.value) return;
  const spare = target.cloneNode();
  spare.value = "";
  spare.removeAttribute("id");
  spare.ariaLabel = `${spare.title} ${rows.children.length + 1}`;
  rows.append(spare);
});
