// Shows only the sections of the channel form that belong to the chosen kind, or that hold an error.
document.addEventListener("DOMContentLoaded", () => {
  const kind = document.getElementById("id_kind");
  if (!kind) return;
  const show = () => {
    for (const section of document.querySelectorAll("fieldset.by-kind")) {
      section.hidden = !section.classList.contains(`for-${kind.value}`) && !section.querySelector(".errorlist");
    }
  };
  kind.addEventListener("change", show);
  show();
});
