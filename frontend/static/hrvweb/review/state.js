// What the review page knows, and its talk with the server. Listeners redraw on "change".
import { ApiError, api } from "../api.js";

const page = document.getElementById("review");
const base = `recordings/${page.dataset.recording}/`;
const NARROWEST_S = 0.2;
// Beats this far outside the view are fetched too, so that the arrow keys can step past its edges.
const MARGIN_S = 4;
const BREATH_REACH_S = 3;

export const CLOSE_S = 8;
export const editable = Boolean(page.dataset.editable);
export const changes = new EventTarget();
export const state = {
  review: null,
  stretch: null,
  view: [0, CLOSE_S],
  cursor: 0,
  chosenAt: null,
  span: null,
  // The span has its first end, and the other follows the cursor.
  spanOpen: false,
  // How far the run is being dragged, in seconds.
  shift: 0,
  problem: "",
  // What the last action did, where that is not plain to see, or why it could not act.
  outcome: "",
  isRefused: false,
  listedEdits: 30,
};

// An error whose message is for the user.
export class Refusal extends Error {}

export const duration = () => state.review.input.duration_s;
export const clamp = (time) => Math.min(Math.max(time, 0), duration());
export const beats = () => state.stretch?.beats ?? [];
export const isReal = (beat) => beat.source !== "inserted" && beat.kind !== "deleted";
export const chosen = () => (state.chosenAt === null ? null : nearestBeat(state.chosenAt, 0.15));

export function nearestBeat(time, reach, among = beats()) {
  // A moved beat leaves a deleted row close by, which must not win over the beat itself.
  const distance = (beat) => Math.abs(beat.time_s - time) + (beat.kind === "deleted" ? reach / 3 : 0);
  return among.filter((beat) => distance(beat) <= reach).sort((a, b) => distance(a) - distance(b))[0] ?? null;
}

// The breath that the breath keys act on.
export function nearestBreath() {
  const distance = (time) => Math.abs(time - state.cursor);
  return (state.stretch?.breathing?.breaths_s ?? []).filter((time) => distance(time) <= BREATH_REACH_S).sort((a, b) => distance(a) - distance(b))[0] ?? null;
}

export function update(values = {}) {
  Object.assign(state, values);
  changes.dispatchEvent(new Event("change"));
}

// Everything runs in turn, so that a fast typist's keys each act on what the one before left.
let queue = Promise.resolve();
export function inTurn(task) {
  queue = queue.then(task).catch(showError);
}

function showError(error) {
  const isForUser = error instanceof Refusal || error instanceof ApiError;
  if (!isForUser) reportError(error);
  update({ problem: isForUser ? error.message : "The page ran into a fault of its own. Reload it. Edits that are listed are saved.", outcome: "" });
}

export function refuse(cause) {
  state.isRefused = true;
  throw new Refusal(`Not saved. ${cause}`);
}

export async function look(centre, width = state.view[1] - state.view[0]) {
  width = Math.min(Math.max(width, NARROWEST_S), duration());
  const start = Math.min(Math.max(centre - width / 2, 0), duration() - width);
  const query = new URLSearchParams({
    start_s: start - MARGIN_S,
    end_s: start + width + MARGIN_S,
    columns: Math.min(Math.round(1300 * (1 + (2 * MARGIN_S) / width)), 10000),
  });
  state.stretch = await api("GET", `${base}ecg/?${query}`);
  state.view = [start, start + width];
}

export async function refresh(expectedVersion = state.review?.recording.version) {
  state.review = await api("GET", `${base}review/?edits=${state.listedEdits}`);
  const { version, status } = state.review.recording;
  if (expectedVersion && version !== expectedVersion) {
    state.problem = "Someone else has changed this recording. You now see their changes.";
  }
  await look((state.view[0] + state.view[1]) / 2);
  update();
  clearTimeout(refresh.timer);
  if (status === "queued" || status === "running") refresh.timer = setTimeout(awaitAnalysis, 300, 300);
}

// Asks only for the status, often at first, so that the asking does not slow the analysis.
async function awaitAnalysis(waited) {
  const { status } = await api("GET", base).catch(() => ({}));
  clearTimeout(refresh.timer);
  if (status !== "queued" && status !== "running") return inTurn(() => refresh());
  const pause = Math.min(Math.max(waited / 10, 200), 1000);
  refresh.timer = setTimeout(awaitAnalysis, pause, waited + pause);
}

export async function save(method, path, body) {
  const { version } = state.review.recording;
  let answer;
  try {
    answer = await api(method, base + path, { body, headers: { "If-Match": String(version) } });
  } catch (error) {
    if (error.status === 412) await refresh();
    const hint = "Someone else changed this recording first, and you now see their changes. Make yours again if it is still needed.";
    refuse(error.status === 412 ? hint : error.message);
  }
  Object.assign(state, { problem: "", outcome: "", isRefused: false });
  await refresh(version + 1);
  return answer;
}

export const edit = (body) => save("POST", "edits/", body);

// For undoing and redoing, whose edit may lie far off screen.
export async function changeStanding(path) {
  const { description, undone_at } = await save("POST", path);
  update({ outcome: `${undone_at ? "Undone" : "Redone"}: ${description}.` });
}

// The intervals on both sides of a beat at this time, the usual one nearby, and whether they differ from it.
export function rhythmAt(time, replaced = null) {
  const others = beats().filter((beat) => isReal(beat) && beat.kind !== "extra" && beat !== replaced && Math.abs(beat.time_s - time) > 0.075);
  const times = others.map((beat) => beat.time_s).filter((at) => Math.abs(at - time) < 8);
  const all = times.slice(1).map((at, index) => at - times[index]).sort((a, b) => a - b);
  const sides = [time - times.findLast((at) => at < time), times.find((at) => at > time) - time].filter(Number.isFinite);
  const [usual, spread] = [all[all.length >> 1], all[Math.floor(all.length * 0.7)] - all[all.length >> 2]];
  // Ectopic beats nearby widen the spread, hence the ceiling.
  const limit = Math.min(Math.max(0.1 * usual, 2 * spread), 0.25 * usual);
  const inMs = (seconds) => Math.round(1000 * seconds);
  return {
    sides: sides.map(inMs).join(" and "),
    usual: inMs(usual),
    isOdd: sides.some((side) => Math.abs(side - usual) > limit),
  };
}

// The detector's passed-over peaks near the cursor. One that is too close to a beat would replace it.
export function candidates() {
  const real = beats().filter(isReal);
  return (state.stretch?.candidates ?? [])
    .filter(({ time_s }) => Math.abs(time_s - state.cursor) < 1.3 && !nearestBeat(time_s, 0.075, real))
    .slice(0, 4)
    .sort((a, b) => a.time_s - b.time_s)
    .map((peak) => ({ ...peak, replaces: nearestBeat(peak.time_s, 0.25, real) }));
}
