// The review page: wires keys, buttons and dialogs to actions, and keeps its words current.
import { offerSignIn } from "../api.js";
import { elapsed } from "../figure.js";
import { ACTIONS, describeDoubt, goTo } from "./actions.js";
import { element } from "../elements.js";
import { showGroups } from "./groups.js";
import { drawEcg, drawTachogram } from "./panes.js";
import { followPointer, showSpan } from "./pointer.js";
import { followRun, showRuns } from "./run.js";
import { addSegment, parseTime, showSegments } from "./segments.js";
import { CLOSE_S, candidates, changes, chosen, edit, inTurn, refresh, rhythmAt, save, state, update } from "./state.js";

const KINDS = {
  normal: "normal",
  ectopic: "ectopic, interpolated",
  long: "ends a long interval, corrected",
  short: "ends a short interval, corrected",
  extra: "judged extra, not used",
  missed: "inserted by the correction",
  noise: "in a gap, not used",
  deleted: "deleted",
};
const REVIEW_TITLES = { unreviewed: "Not reviewed", reviewed: "Reviewed", excluded: "Excluded" };

const byId = (id) => document.getElementById(id);
const canRun = (name) => Boolean(ACTIONS[name].needs?.() ?? true);
const run = (name) => inTurn(async () => (canRun(name) && (await ACTIONS[name].run()), update()));
const rounded = (value, unit) => (value === null || value === undefined ? "–" : `${value.toFixed(1)} ${unit}`);

function write(id, text) {
  // A screen reader repeats a status whenever it is set.
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

function showStatus() {
  const { recording, whole_recording, edited, warnings, edits } = state.review;
  const whole = edited ?? whole_recording;
  const pending = recording.status === "queued" || recording.status === "running";
  const failure = pending || recording.status === "done" ? "" : `The new analysis failed: ${recording.message}`;
  write("problem", [state.problem, failure, ...warnings].filter(Boolean).join(" "));
  offerSignIn(byId("problem"));
  byId("problem").hidden = !byId("problem").textContent;
  write("saved", pending ? "Saved. Updating the results…" : edits.length ? "All edits saved" : "");
  write("review-status", REVIEW_TITLES[recording.review] + (recording.review === "reviewed" ? ` by ${recording.reviewed_by}` : ""));
  byId("review-status").className = `badge ${recording.review}`;
  const open = recording.review === "unreviewed";
  for (const [name, shown] of Object.entries({ markReviewed: open, askExclusion: open, reopen: !open })) {
    document.querySelector(`[data-do=${name}]`)?.toggleAttribute("hidden", !shown);
  }
  byId("next-recording")?.toggleAttribute("hidden", open);
  const figure = (title, id, text) => [` · ${title} `, element("strong", { id }, text)];
  byId("figures").className = recording.out_of_date && !edited ? "small stale" : "small";
  const results = { shown: recording.analysis, outOfDate: recording.out_of_date ? "out of date" : "" };
  for (const source of document.querySelectorAll("[data-results]")) Object.assign(source.dataset, results);
  byId("figures").replaceChildren(
    element("strong", {}, "Whole recording"),
    ...figure(state.review.input.kind === "ppg" ? "Pulse rate" : "Heart rate", "heart-rate", rounded(whole.hr_bpm, "bpm")),
    ...figure("RMSSD", "rmssd", rounded(whole.rmssd_ms, "ms")),
    ...figure("Corrected", "corrected", rounded(whole.corrected_pct, "%")),
    ...figure("Coverage", "coverage", rounded(whole.coverage_pct, "%")),
  );
}

function showSelection() {
  const beat = chosen();
  const why = beat?.locked && beat.kind !== "deleted" ? "set by hand" : beat?.why;
  const decided = why ? ` (${why})` : "";
  write("doubt", describeDoubt());
  write("selection", beat ? `${elapsed(beat.time_s, 3)}: ${KINDS[beat.kind] ?? beat.kind}${decided}` : `Cursor at ${elapsed(state.cursor, 2)}`);
  const span = state.span?.toSorted((a, b) => a - b).map((time) => elapsed(time, 1));
  write("span", state.spanOpen ? "Now move the cursor to its other end." : span ? span.join(" to ") : "Or drag across either plot.");
  const buttons = candidates().map(({ time_s, replaces }, index) => {
    const { sides, isOdd } = rhythmAt(time_s, replaces);
    const outcome = element("span", { className: isOdd ? "badge warning" : "badge" }, `${sides} ms${isOdd ? ", uneven" : ""}`);
    const button = element("button", { className: "button small" }, element("kbd", {}, index + 1), replaces ? "Move here" : "Add here", outcome);
    button.dataset.do = `candidate${index}`;
    return button;
  });
  byId("candidates").replaceChildren(...(buttons.length ? buttons : [element("span", { className: "help" }, "The detector saw none near the cursor.")]));
}

function showDetection() {
  const { input, template_at_s } = state.review;
  byId("detection").hidden = !input.fs;
  for (const part of [byId("candidate-row"), byId("template").parentElement]) part.hidden = input.kind !== "ecg";
  if (!byId("channel").options.length) byId("channel").append(...input.channels.map((name) => new Option(name, name)));
  byId("channel").value = input.channels.find((name) => name.toLowerCase() === input.channel.toLowerCase());
  write("template", template_at_s === null ? "QRS template: learnt" : `QRS template: the beat at ${elapsed(template_at_s, 1)}`);
}

function showEdits() {
  const rows = state.review.edits.map(({ title, details, author, created, undone_at, undone_by }) => {
    const what = title + (details.time_s === undefined ? "" : ` at ${elapsed(details.time_s, 1)}`);
    const when = new Date(created).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
    return element("tr", {},
      element("td", {}, ...(undone_at ? [element("s", {}, what), ` undone by ${undone_by}`] : [what])),
      element("td", { className: "muted number" }, `${author ?? "A removed account"}, ${when}`),
    );
  });
  const none = element("tr", {}, element("td", { className: "muted" }, "None yet. Each edit is saved at once, and can be undone."));
  byId("edits").tBodies[0].replaceChildren(...(rows.length ? rows : [none]));
}

function showAll() {
  if (!state.stretch) return Object.assign(byId("problem"), { textContent: state.problem, hidden: false });
  for (const part of [showStatus, showSelection, showDetection, showGroups, showEdits, showSegments, showRuns, showSpan]) part();
  for (const button of document.querySelectorAll("[data-do]")) button.disabled = !canRun(button.dataset.do);
  cancelAnimationFrame(showAll.frame);
  showAll.frame = requestAnimationFrame(() => (drawEcg(), drawTachogram()));
}

function onKey(event) {
  if (event.altKey || event.target.closest("input:not([type=checkbox]), select, textarea, dialog")) return;
  const shift = event.shiftKey && event.key.startsWith("Arrow") ? "shift+" : "";
  const key = (event.ctrlKey || event.metaKey ? "ctrl+" : shift) + event.key.toLowerCase();
  const name = Object.keys(ACTIONS).find((one) => ACTIONS[one].keys?.includes(key));
  if (!name) return;
  event.preventDefault();
  run(name);
}

function onDialog(id, task) {
  const form = byId(id).querySelector("form");
  form.addEventListener("submit", ({ submitter }) => {
    const values = Object.fromEntries(new FormData(form));
    if (submitter.value === "save") inTurn(() => task(values).then(() => update({ span: null, spanOpen: false })));
  });
}

changes.addEventListener("change", showAll);
inTurn(async () => {
  await refresh();
  await goTo(Number(new URLSearchParams(location.search).get("t")) || CLOSE_S / 2, CLOSE_S);
  update();
  followPointer();
  followRun();
  if (location.hash === "#run") byId("run").scrollIntoView({ block: "end" });
});
document.addEventListener("keydown", onKey);
document.addEventListener("click", ({ target }) => target.closest("[data-do]") && run(target.closest("[data-do]").dataset.do));
byId("level").addEventListener("change", () => update());
byId("channel").addEventListener("change", ({ target: { value } }) => inTurn(() => edit({ action: "channel", channel: value })));
onDialog("label-dialog", ({ label, start, end }) => addSegment({ label, start_s: parseTime(start), end_s: parseTime(end) }));
onDialog("exclusion-dialog", ({ reason }) => save("PATCH", "", { review: "excluded", exclusion_reason: reason }));
