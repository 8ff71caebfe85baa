// The run of the protocol that labels this recording, and its one offset.
import { elapsed } from "../figure.js";
import { element } from "../elements.js";
import { duration, edit, inTurn, state, update } from "./state.js";
import { isTyped, onCommit, parseTime, revert, saveTyped, showStored } from "./typed.js";

const byId = (id) => document.getElementById(id);
const signed = (seconds) => (seconds < 0 ? "-" : "") + elapsed(Math.abs(seconds), 1);
const nameOf = ({ started, session }) => `Run of ${new Date(started).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" })}${session ? ` (${session})` : ""}`;
const attached = () => state.review.runs.find((run) => run.placed);
let shown = "";

// Without a time, the clocks place it.
function place(run, findTime) {
  inTurn(() => edit({ action: "run", run: run.id, time_s: findTime() }).finally(() => update({ shift: 0 })));
}

function placeByField(field, findTime) {
  const save = () => edit({ action: "run", run: attached().id, time_s: findTime(parseSigned(field.value)) });
  onCommit(field, () => inTurn(() => (isTyped(field) && attached() ? saveTyped([field], save) : revert(field))));
}

function parseSigned(text) {
  const [, sign, rest] = text.trim().match(/^([-−+]?)(.*)$/);
  return (sign && sign !== "+" ? -1 : 1) * parseTime(rest);
}

function offer(run) {
  const byClock = run.by_clock_s !== null;
  const onclick = () => place(run, () => (byClock ? null : state.cursor));
  return element("p", { className: "row" },
    nameOf(run),
    element("button", { className: "button small", onclick }, byClock ? "Attach by the clock" : "Attach, starting at the cursor"),
    element("span", { className: "help" }, `${byClock ? "" : "The clocks do not place it here. "}${state.review.segments.length ? "It takes the place of the present segments." : ""}`),
  );
}

function showBar({ start_s, end_s }) {
  const [left, right] = [start_s, end_s].map((time) => Math.min(Math.max((100 * (time + state.shift)) / duration(), 0), 100));
  Object.assign(byId("run-bar").style, { left: `${left}%`, width: `${right - left}%` });
}

export function showRuns() {
  const [{ runs, run_warnings, segments }, run] = [state.review, attached()];
  byId("run").hidden = !runs.length;
  byId("run-placed").hidden = !run;
  if (run) showBar(run.placed);
  const now = JSON.stringify([runs, run_warnings, segments.length, state.shift]);
  if (now === shown) return;
  shown = now;
  byId("run-offers").replaceChildren(...runs.filter((one) => one !== run).map(offer));
  byId("run-warnings").hidden = !run_warnings.length;
  byId("run-warnings").firstElementChild.replaceChildren(...run_warnings.map((text) => element("li", {}, text)));
  if (!run) return;
  const start = run.placed.start_s + state.shift;
  Object.assign(byId("run-name"), { textContent: nameOf(run), href: `/runs/${run.id}/` });
  showStored(byId("run-start"), signed(start));
  showStored(byId("run-offset"), (start - run.by_clock_s).toFixed(1));
  byId("run-offset").parentElement.hidden = run.by_clock_s === null;
}

export function followRun() {
  const bar = byId("run-bar");
  const move = (shift) => place(attached(), () => attached().placed.start_s + shift);
  let from = null;
  bar.addEventListener("pointerdown", (event) => {
    if (event.button || bar.matches(":disabled")) return;
    from = event.clientX;
    bar.setPointerCapture(event.pointerId);
  });
  bar.addEventListener("pointermove", ({ clientX }) => {
    if (from !== null) update({ shift: Math.round((10 * (clientX - from) * duration()) / bar.parentElement.clientWidth) / 10 });
  });
  bar.addEventListener("pointerup", ({ clientX }) => {
    if (from !== null && Math.abs(clientX - from) > 2) move(state.shift);
    else update({ shift: 0 });
    from = null;
  });
  bar.addEventListener("pointercancel", () => ((from = null), update({ shift: 0 })));
  bar.addEventListener("keydown", (event) => {
    const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!direction) return;
    event.stopPropagation();
    move(direction * (event.shiftKey ? 10 : 1));
  });
  placeByField(byId("run-start"), (start) => start);
  placeByField(byId("run-offset"), (offset) => attached().by_clock_s + offset);
  byId("run-detach").addEventListener("click", () => inTurn(() => attached() && edit({ action: "detach" })));
}
