// The pattern that an upload's names share. Correcting it corrects all the rows.
import { element } from "./elements.js";
import { counted } from "./upload-files.js";

const PARTICIPANT = "{participant}";
const MEANINGS = {
  [PARTICIPANT]: "Participant",
  "{label}": "Condition",
  "{session}": "Session",
  "{group}": "Group",
  "*": "Ignore",
};

const root = document.querySelector('[data-part="pattern"]');
const piece = (name) => root.querySelector(`[data-piece="${name}"]`);
let parts = [];
let apply;

function complain(message) {
  Object.assign(piece("fault"), { textContent: message, hidden: !message });
}

async function send(pattern) {
  const focused = document.activeElement.id;
  try {
    await apply(pattern);
    (document.getElementById(focused) ?? piece("text")).focus({ preventScroll: true });
  } catch (error) {
    complain(error.message);
  }
}

function changeMeaning(part, token) {
  part.token = token;
  if (parts.some((one) => one.token === PARTICIPANT)) send(parts.map((one) => one.token).join(""));
  else complain("Now choose which part is the participant.");
}

function listValues({ values, n_values: count }) {
  if (count === 1) return "The same in all";
  return count > values.length ? `${count}: ${values.slice(0, 3).join(", ")}, …` : values.join(", ");
}

function showPart(part, at) {
  const example = element("code", {}, part.example);
  if (!Object.hasOwn(MEANINGS, part.token)) return element("div", { className: "fixed" }, example);
  const options = Object.entries(MEANINGS).map(([token, title]) => new Option(title, token));
  const ariaLabel = `What “${part.example}” stands for`;
  const select = element("select", { id: `name-part-${at}`, ariaLabel }, ...options);
  select.value = part.token;
  select.addEventListener("change", () => changeMeaning(part, select.value));
  return element("div", {}, example, select, element("span", { className: "help" }, listValues(part)));
}

function describeFit({ fitting, total, is_given: isGiven }) {
  if (fitting === total) return total > 1 ? `All ${total} recordings are named like this.` : "";
  const others = isGiven ? "unticked" : "read one by one";
  if (!fitting) return `No recording is named like this, so all are ${others}.`;
  const rest = `${counted(total - fitting, "other")} ${total - fitting > 1 ? "are" : "is"} ${others}`;
  return `${fitting} of ${total} recordings are named like this; ${rest}.`;
}

export function showPattern(pattern) {
  // One file is quicker to correct in its row.
  root.hidden = !pattern || !(pattern.is_given || pattern.fitting > 1);
  if (root.hidden) return;
  parts = structuredClone(pattern.parts);
  piece("parts").replaceChildren(...parts.map(showPart));
  piece("fit").textContent = describeFit(pattern);
  piece("text").value = pattern.text;
  piece("reset").hidden = !pattern.is_given;
  if (!parts.length) piece("typed").open = true;
  complain("");
}

// `sortBy` takes a pattern's text, and shows the table that it gives. An empty one has it found again.
export function whenPatternChanges(sortBy) {
  apply = sortBy;
}

piece("apply").addEventListener("click", () => send(piece("text").value));
piece("reset").addEventListener("click", () => send(""));
piece("text").addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return;
  // It would start the analysis.
  event.preventDefault();
  send(piece("text").value);
});
