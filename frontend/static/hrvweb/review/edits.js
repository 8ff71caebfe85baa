// The list of edits, from which any can be withdrawn or reinstated.
import { element } from "../elements.js";
import { replaceKeepingFocus, taskButton } from "./buttons.js";
import { changeStanding, editable, refresh, state } from "./state.js";

let shown = "";

function describeEdit({ id, description, author, created, undone_at, undone_by }) {
  const when = new Date(created).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
  const withdrawn = undone_at ? `. Withdrawn by ${undone_by ?? "a removed account"}` : "";
  const verb = undone_at ? "Reinstate" : "Withdraw";
  const button = taskButton(verb, () => changeStanding(`edits/${id}/${verb.toLowerCase()}/`), {
    id: `edit-${id}`,
    className: "button quiet small",
    ariaLabel: `${verb}: ${description}`,
  });
  return element(
    "tr",
    {},
    element(
      "td",
      {},
      element(undone_at ? "s" : "span", {}, description),
      element("div", { className: "muted" }, `${author ?? "A removed account"}, ${when}${withdrawn}`),
    ),
    element("td", { className: "number" }, editable ? button : ""),
  );
}

function listAll() {
  // More may be made before the page is closed.
  state.listedEdits = Math.min(2 * state.review.edit_count, 100_000);
  return refresh();
}

const wholeRow = (content) => element("tr", {}, element("td", { colSpan: 2, className: "muted" }, content));

export function showEdits() {
  const { edits, edit_count: count } = state.review;
  if (JSON.stringify(edits) === shown) return;
  shown = JSON.stringify(edits);
  const rows = edits.map(describeEdit);
  if (!count) rows.push(wholeRow("None yet. Each edit is saved at once, and can be undone."));
  if (count > edits.length) rows.push(wholeRow(taskButton(`Show all ${count}`, listAll)));
  replaceKeepingFocus(document.getElementById("edits").tBodies[0], rows);
}
