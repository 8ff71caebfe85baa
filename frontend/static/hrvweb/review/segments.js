// The table of segments, and changes to them.
import { elapsed } from "../figure.js";
import { element } from "../elements.js";
import { replaceKeepingFocus, taskButton } from "./buttons.js";
import { edit, inTurn, state } from "./state.js";
import { isTyped, onCommit, parseTime, revert, saveTyped, showStored } from "./typed.js";

const FIELDS = { label: "Label", start_s: "Start", end_s: "End" };
const body = document.querySelector("#segments tbody");
const current = () => state.review.segments.map(({ label, start_s, end_s }) => ({ label, start_s, end_s }));
const asText = (seconds) => elapsed(seconds, Number.isInteger(seconds) ? 0 : 1);
const countAlike = (a, b) => Object.keys(FIELDS).filter((name) => a[name] === b[name]).length;
const saveSegments = (segments) => edit({ action: "segments", segments });

export const changeSegment = (index, values) => saveSegments(current().with(index, { ...current()[index], ...values }));
export const addSegment = (segment) => saveSegments([...current(), segment]);

// Refused fields are sent again with it, since one new time may fit only beside another.
function saveField(committed) {
  if (!committed.isConnected || !isTyped(committed)) return revert(committed);
  const refused = [...body.querySelectorAll("[aria-invalid]")].filter((field) => field !== committed && isTyped(field));
  const typed = [committed, ...refused];
  return saveTyped(typed, () => {
    const segments = current();
    for (const field of typed) {
      segments[field.closest("tr").sectionRowIndex][field.name] = field.name === "label" ? field.value : parseTime(field.value);
    }
    return saveSegments(segments);
  });
}

function makeRow() {
  const [label, start, end] = Object.keys(FIELDS).map((name) => element("input", { name, size: name === "label" ? 20 : 7, autocomplete: "off" }));
  label.setAttribute("list", "labels");
  for (const field of [label, start, end]) onCommit(field, () => inTurn(() => saveField(field)));
  const remove = () => row.isConnected && saveSegments(current().toSpliced(row.sectionRowIndex, 1));
  const row = element("tr", {},
    element("td", { className: "with-swatch" }, element("span", { className: "swatch" }), label),
    element("td", {}, start),
    element("td", {}, end),
    element("td", { className: "number" }, taskButton("Remove", remove, { className: "button quiet small" })),
  );
  return row;
}

function fillRow(row, segment, index) {
  row.segment = segment;
  row.querySelector(".swatch").style.background = segment.colour;
  row.querySelector("button").ariaLabel = `Remove ${segment.label}`;
  for (const field of row.querySelectorAll("input")) {
    Object.assign(field, { id: `segment-${index}-${field.name}`, ariaLabel: `${FIELDS[field.name]} of segment ${index + 1}` });
    showStored(field, field.name === "label" ? segment.label : asText(segment[field.name]));
  }
  return row;
}

export function showSegments() {
  const { segments } = state.review;
  body.parentElement.hidden = !segments.length;
  // A segment keeps its row through a change of one field, so that typing in another goes on.
  const spare = new Set(body.rows);
  const rows = segments.map((segment, index) => {
    const row = [...spare].find((one) => countAlike(one.segment, segment) >= 2) ?? makeRow();
    spare.delete(row);
    return fillRow(row, segment, index);
  });
  if (spare.size || rows.some((row, index) => row !== body.rows[index])) replaceKeepingFocus(body, rows);
}
