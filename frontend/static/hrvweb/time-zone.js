// Proposes the browser's time zone: filled in where the user is asked for one, else on a button.
import { element } from "./elements.js";

const zone = Intl.DateTimeFormat().resolvedOptions().timeZone ?? "";
// Browsers that hide their place claim UTC, which would pass for an answer.
const isTelling = zone.includes("/") && !zone.startsWith("Etc/");

function fill(input) {
  input.value = zone;
  const note = element("div", { className: "help" }, "Proposed from this browser. Please check it.");
  input.after(note);
  input.addEventListener("input", () => note.remove());
}

function offer(input) {
  const button = element("button", { type: "button", className: "button small" }, `Use ${zone}`);
  const row = element("div", { className: "row help" }, button, "This browser’s time zone.");
  button.addEventListener("click", () => {
    input.value = zone;
    input.dispatchEvent(new Event("input", { bubbles: true }));
    input.focus();
  });
  input.addEventListener("input", () => row.remove());
  input.after(row);
}

for (const input of document.querySelectorAll("[data-propose-zone]")) {
  const isKnown = [...input.list.options].some(({ value }) => value === zone);
  if (!isTelling || !isKnown || input.value || input.matches(":disabled")) continue;
  if (input.dataset.proposeZone === "fill") fill(input);
  else offer(input);
}
