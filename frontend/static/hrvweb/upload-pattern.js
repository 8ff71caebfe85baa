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
let shownText = "";
let apply;

function complain(message) {
  Object.assign(piece("fault"), { textContent: message, hidden: !message });
}

async function send(pattern) {
  const focused = document.activeElement.id;
  try {
    const hasLostCorrections = await apply(pattern);
    if (hasLostCorrections) complain("Where this changed a row, your corrections of it were taken back.");
    // The selects were made anew. The user may have gone elsewhere meanwhile.
    if (document.activeElement === document.body) {
      (document.getElementById(focused) ?? piece("text")).focus({ preventScroll: true });
    }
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
  if (!fitting) return "No recording is named like this.";
  const rest = isGiven
    ? "The rest count only where ticked."
    : `Check the ${counted(total - fitting, "other")}.`;
  return `${fitting} of ${total} recordings are named like this. ${rest}`;
}

export function showPattern(pattern) {
  // One file is quicker to correct in its row.
  root.hidden = !pattern || !(pattern.is_given || pattern.fitting > 1);
  if (root.hidden) return;
  parts = structuredClone(pattern.parts);
  piece("parts").replaceChildren(...parts.map(showPart));
  piece("fit").textContent = describeFit(pattern);
  shownText = pattern.text;
  piece("text").value = shownText;
  piece("reset").hidden = !pattern.is_given;
  if (!parts.length) piece("typed").open = true;
  complain("");
}

// Why the table does not yet follow what this panel shows, if it does not.
export function describeUnapplied() {
  if (root.hidden) return "";
  if (piece("text").value !== shownText)
    return "Apply the pattern that you typed, or go back to the earlier one.";
  const lacksParticipant = parts.length && !parts.some((part) => part.token === PARTICIPANT);
  return lacksParticipant ? "Choose which part of the names is the participant." : "";
}

// `sortBy` takes a pattern's text, shows the table that it gives, and says whether corrections were lost.
// An empty one has the pattern found again.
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
