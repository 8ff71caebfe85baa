// What the keys and buttons do. `needs` says when one can act, and `hint` what to do when it cannot.
import { elapsed } from "../figure.js";
import { CLOSE_S, beats, candidates, changeStanding, chosen, clamp, duration, edit, editable, isReal, look, nearestBeat, nearestBreath, refresh, refuse, rhythmAt, save, state } from "./state.js";

const seen = [];
let place = -1;
let isAtEnd = false;

const width = () => state.view[1] - state.view[0];
const hasSpan = () => state.span !== null && state.span[0] !== state.span[1];
const realChosen = () => chosen() && isReal(chosen());
const inGap = () => chosen()?.kind === "noise" && chosen().label !== "noise";
const hasBreathing = () => Boolean(state.stretch.breathing);
const orderedSpan = () => state.span.toSorted((a, b) => a - b);
const unseen = () => state.review.doubts.filter(({ time_s }) => seen.every((one) => Math.abs(one.time_s - time_s) > 1));

export async function goTo(time, newWidth) {
  await look(time, newWidth);
  const beat = nearestBeat(time, 0.15);
  Object.assign(state, { cursor: clamp(beat?.time_s ?? time), chosenAt: beat?.time_s ?? null });
}

export function describeDoubt() {
  const { doubts, doubt_count: count } = state.review;
  if (isAtEnd && seen.length) return `That was the last doubtful place.${editable ? " If the tachogram looks right, mark the recording reviewed." : ""}`;
  if (place < 0 && !count) return "Nothing looks doubtful. Glance over the tachogram below.";
  if (place < 0) return `${count} doubtful ${count === 1 ? "place" : "places"}. The worst comes first.`;
  const { time_s } = seen[place];
  const standing = doubts.find((doubt) => Math.abs(doubt.time_s - time_s) <= 1);
  const total = seen.length + unseen().length + count - doubts.length;
  return `${place + 1} of ${total}, at ${elapsed(time_s)}. ${standing?.reason ?? "Settled"}.`;
}

function stepDoubt(direction) {
  if (direction > 0 && place + 1 === seen.length && unseen().length) seen.push(unseen()[0]);
  isAtEnd = place + direction === seen.length;
  if (isAtEnd) return;
  place += direction;
  return goTo(seen[place].time_s, CLOSE_S);
}

async function moveCursor(time) {
  state.cursor = clamp(time);
  if (state.spanOpen) state.span[1] = state.cursor;
  const [start, end] = state.view;
  if (Math.abs(state.cursor - (start + end) / 2) > 0.45 * width()) await look(state.cursor);
}

async function step(direction) {
  if (!state.stretch.beats) return goTo(state.cursor, CLOSE_S);
  const ahead = beats().filter((beat) => (beat.time_s - state.cursor) * direction > 1e-4 && beat.kind !== "deleted");
  const next = ahead.at(direction > 0 ? 0 : -1);
  state.chosenAt = next?.time_s ?? null;
  await moveCursor(next?.time_s ?? state.cursor + 2 * direction);
}

async function turnPage(direction) {
  state.chosenAt = null;
  await look((state.view[0] + state.view[1]) / 2 + 0.9 * direction * width());
  await moveCursor((state.view[0] + state.view[1]) / 2);
}

export async function placeBeat(body) {
  const { details } = await edit(body);
  state.cursor = state.chosenAt = details.to_s ?? details.time_s;
  const { sides, usual, isOdd } = rhythmAt(state.cursor);
  if (details.changed === 0) {
    state.outcome = "There is a beat here already.";
  } else if (isOdd && chosen()?.kind === "normal") {
    state.problem = `Check this beat: it leaves intervals of ${sides} ms among others of about ${usual} ms, and counts as normal. Press E if it is ectopic, or U to undo.`;
  }
}

async function deleteBeat() {
  const { time_s } = chosen();
  await edit({ action: "delete", time_s });
  const counted = beats().filter(({ kind }) => kind !== "deleted" && kind !== "extra");
  const [before, after] = [counted.findLast((beat) => beat.time_s < time_s - 0.2), counted.find((beat) => beat.time_s > time_s - 0.2)];
  const joined = Math.round(1000 * (after?.time_s - before?.time_s));
  const advice = "If the beat was real, press U to undo, and then E if it is ectopic.";
  if (after?.source === "inserted") state.outcome = "The rhythm has room for a beat there, so the correction put one in. Choose it and press K if this is a true pause.";
  else if (after?.kind === "long") state.outcome = `That leaves an interval of ${joined} ms, which is interpolated. ${advice}`;
  else if (before?.kind === "normal" && after?.kind === "normal" && joined > 1.3 * rhythmAt(time_s).usual) {
    state.problem = `Check this place: it is left with an interval of ${joined} ms, which counts as measured. ${advice}`;
  }
}

async function editBreath(action) {
  const times = action === "add_breath" ? { time_s: state.cursor } : { time_s: nearestBreath(), to_s: state.cursor };
  const { description } = await edit({ action, ...times });
  state.outcome = `${description}.`;
}

async function markReviewed() {
  // A change of the study's detector does not show until the page asks again.
  const seen = JSON.stringify([state.review.recording.version, state.review.detection]);
  await refresh().catch((error) => refuse(error.message));
  if (JSON.stringify([state.review.recording.version, state.review.detection]) !== seen) {
    refuse("The recording or its beats have changed since you looked, and you now see them as they are. Look again, then mark it.");
  }
  await save("PATCH", "", { review: "reviewed" });
}

function goToShapes() {
  document.getElementById("shapes").scrollIntoView({ block: "nearest" });
  document.querySelector("#groups button").focus();
}

async function editSpan(action) {
  const [time_s, to_s] = orderedSpan();
  await edit({ action, time_s, to_s });
  Object.assign(state, { span: null, spanOpen: false });
}

function takeCandidate(index) {
  const { time_s, replaces } = candidates()[index];
  return placeBeat(replaces ? { action: "move", time_s: replaces.time_s, to_s: time_s } : { action: "add", time_s });
}

function askLabel() {
  const dialog = document.getElementById("label-dialog");
  const [start, end] = hasSpan() ? orderedSpan() : [state.cursor, clamp(state.cursor + 300)];
  const { elements } = dialog.querySelector("form");
  [elements.label.value, elements.start.value, elements.end.value] = ["", elapsed(start), elapsed(end)];
  dialog.showModal();
}

const onChosen = (action, kind) => () => edit({ action, kind, time_s: chosen().time_s });
const editing = (action) => ({ ...action, edits: true });

function hintOfBeat() {
  if (!chosen()) return "Choose a beat first: click it, or press ← or →.";
  if (inGap()) return "This beat lies in a gap. To use it, mark a span around it and press I.";
  if (chosen().kind === "deleted") return "This beat is deleted. Press A to put it back, or withdraw the edit in the list.";
  return isReal(chosen()) ? "Move the cursor to where the beat belongs first." : "The correction inserted this beat. Press A to place it yourself, or D to take it out.";
}
const onBeat = (action) => editing({ hint: hintOfBeat, ...action });
const withSpan = { needs: hasSpan, hint: () => "Mark a span first: drag across either plot, or press S at both ends." };
const onBreath = (keys, action, needs) => editing({
  keys,
  needs: () => hasBreathing() && needs(),
  hint: () => (hasBreathing() ? "Put the cursor at the breath first, in a close view." : "This recording has no breathing channel."),
  run: () => editBreath(action),
});

export const ACTIONS = {
  nextDoubt: { keys: ["n"], run: () => stepDoubt(1) },
  previousDoubt: { keys: ["p"], needs: () => place > 0, run: () => stepDoubt(-1) },
  beatBefore: { keys: ["arrowleft"], run: () => step(-1) },
  beatAfter: { keys: ["arrowright"], run: () => step(1) },
  cursorLeft: { keys: ["shift+arrowleft"], run: () => moveCursor(state.cursor - width() / 100) },
  cursorRight: { keys: ["shift+arrowright"], run: () => moveCursor(state.cursor + width() / 100) },
  pageBack: { keys: [","], run: () => turnPage(-1) },
  pageOn: { keys: ["."], run: () => turnPage(1) },
  zoomIn: { keys: ["+", "="], run: () => look(state.cursor, width() / 2.5) },
  zoomOut: { keys: ["-"], run: () => look(state.cursor, width() * 2.5) },
  zoomAll: { keys: ["0"], run: () => look(0, duration()) },
  zoomSpan: {
    keys: ["z"],
    ...withSpan,
    async run() {
      const [start, end] = orderedSpan();
      await look((start + end) / 2, end - start);
      Object.assign(state, { cursor: (start + end) / 2, chosenAt: null, span: null, spanOpen: false });
    },
  },
  markSpan: {
    keys: ["s"],
    run() {
      state.span = [state.spanOpen ? state.span[0] : state.cursor, state.cursor];
      state.spanOpen = !state.spanOpen;
    },
  },
  dropSpan: { keys: ["escape"], run: () => Object.assign(state, { span: null, spanOpen: false, problem: "", isRefused: false }) },
  dismiss: { run: () => Object.assign(state, { problem: "", isRefused: false }) },
  shapes: { keys: ["g"], needs: () => state.review.groups.length > 1, hint: () => "There are no groups of beats to compare here.", run: goToShapes },
  add: editing({ keys: ["a"], run: () => placeBeat({ action: "add", time_s: state.cursor, snap: true }) }),
  remove: onBeat({
    keys: ["d", "delete", "backspace"],
    needs: () => chosen() && chosen().kind !== "deleted",
    // An inserted beat goes when the correction that made it is rejected.
    run: () => (realChosen() ? deleteBeat() : onChosen("keep")()),
  }),
  move: onBeat({
    keys: ["m"],
    needs: () => realChosen() && chosen().time_s !== state.cursor,
    run: () => moveBeat(chosen(), state.cursor),
  }),
  keep: onBeat({ keys: ["k"], needs: () => chosen() && chosen().kind !== "deleted" && !inGap(), run: onChosen("keep") }),
  ectopic: onBeat({ keys: ["e"], needs: () => realChosen() && !inGap(), run: onChosen("relabel", "ectopic") }),
  noise: onBeat({ keys: ["o"], needs: () => realChosen() && !inGap(), run: onChosen("relabel", "noise") }),
  addBreath: onBreath(["shift+a"], "add_breath", () => true),
  deleteBreath: onBreath(["shift+d"], "delete_breath", () => nearestBreath() !== null),
  moveBreath: onBreath(["shift+m"], "move_breath", () => nearestBreath() !== null),
  exclude: editing({ keys: ["x"], ...withSpan, run: () => editSpan("exclude") }),
  include: editing({ keys: ["i"], ...withSpan, run: () => editSpan("include") }),
  askLabel: editing({ keys: ["l"], run: askLabel }),
  layProtocol: editing({ run: () => edit({ action: "protocol", time_s: state.cursor }) }),
  pickTemplate: editing({ keys: ["t"], run: () => edit({ action: "template", time_s: state.cursor }) }),
  learnTemplate: editing({ needs: () => state.review.template_at_s !== null, run: () => edit({ action: "template" }) }),
  undo: editing({
    keys: ["u", "ctrl+z"],
    needs: () => state.review.can_undo,
    hint: () => "You have no edit to undo. Someone else’s can be withdrawn in the list of edits.",
    repeats: true,
    run: () => changeStanding("undo/"),
  }),
  redo: editing({
    keys: ["y", "ctrl+y", "ctrl+shift+z"],
    needs: () => state.review.can_redo,
    hint: () => "There is nothing to redo.",
    repeats: true,
    run: () => changeStanding("redo/"),
  }),
  markReviewed: editing({ keys: ["r"], needs: () => state.review.recording.review === "unreviewed", run: markReviewed }),
  reopen: editing({ needs: () => state.review.recording.review !== "unreviewed", run: () => save("PATCH", "", { review: "unreviewed" }) }),
  askExclusion: editing({ run: () => document.getElementById("exclusion-dialog").showModal() }),
  ...Object.fromEntries(
    [0, 1, 2, 3].map((index) => [
      `candidate${index}`,
      editing({ keys: [String(index + 1)], needs: () => candidates()[index], hint: () => `There is no rejected peak ${index + 1} near the cursor.`, run: () => takeCandidate(index) }),
    ]),
  ),
};

export function canRun(name) {
  const { edits, needs = () => true } = ACTIONS[name];
  return Boolean(state.stretch && (editable || !edits) && needs());
}

export function explainInaction(name) {
  if (!state.stretch) return "";
  return ACTIONS[name].edits && !editable ? "You can look at this recording, but not change it." : (ACTIONS[name].hint?.() ?? "");
}

export function moveBeat(beat, to_s) {
  // Zoomed in on one QRS, the user means the very spot.
  return placeBeat({ action: "move", time_s: beat.time_s, to_s, snap: width() > 1 });
}
