// Sheets of participants, scores and conditions in an upload: how each was matched, and by which columns.
import { element } from "./elements.js";
import { recall, remember } from "./upload-memory.js";

const part = document.querySelector('[data-part="sheets"]');
let shown = [];

function chooseColumn(title, columns, chosen, none) {
  const options = [new Option(none, ""), ...columns.map((name) => new Option(name, name))];
  const select = element("select", {}, ...options);
  select.value = chosen;
  return [element("label", { className: "row small" }, title, select), select];
}

function describeSheet(proposed) {
  const key = `sheet ${proposed.file}`;
  const sheet = { ...proposed, ...recall(key) };
  const { file, kind, ticked, columns, participant_column, label_column, matching, notes } = sheet;
  const tick = element("input", { type: "checkbox", checked: ticked });
  const [who, person] = chooseColumn("Participant", columns, participant_column, "Choose…");
  const [when, condition] = chooseColumn("Condition", columns, label_column, "None");
  tick.addEventListener("input", () => remember(key, { ticked: tick.checked }));
  person.addEventListener("input", () => {
    tick.checked = Boolean(person.value);
    remember(key, { ticked: tick.checked, participant_column: person.value });
  });
  condition.addEventListener("input", () => remember(key, { label_column: condition.value }));
  shown.push({ file, tick, person, condition });
  const name = element("label", { className: "check" }, tick, element("strong", {}, file.split("/").at(-1)));
  const controls = kind === "conditions" ? [name] : [name, who, when];
  return element(
    "div",
    { className: "stack tight" },
    element("div", { className: "row controls" }, ...controls),
    element("p", { className: "help" }, matching.join(" ")),
    ...notes.map((note) => element("p", { className: "notice warning small" }, note)),
  );
}

export function showSheets(sheets) {
  shown = [];
  part.hidden = !sheets.length;
  part.lastElementChild.replaceChildren(...sheets.map(describeSheet));
}

export function chosenSheets() {
  return shown
    .filter(({ tick }) => tick.checked)
    .map(({ file, person, condition }) => ({
      file,
      participant_column: person.value,
      label_column: condition.value,
    }));
}
