// Clicks and drags in the two panes.
import { goTo, moveBeat } from "./actions.js";
import { MARGIN } from "./panes.js";
import { changeSegment } from "./segments.js";
import { CLOSE_S, chosen, clamp, duration, editable, inTurn, isReal, look, nearestBeat, state, update } from "./state.js";

const GRAB_PX = 8;
const PANES = { ecg: () => state.view, tachogram: () => [0, duration()] };

function scaleOf(pane) {
  const [start, end] = PANES[pane.id]();
  const perPixel = (end - start) / (pane.clientWidth - MARGIN.l - MARGIN.r);
  return {
    reach: GRAB_PX * perPixel,
    timeAt: (event) => clamp(start + (event.clientX - pane.getBoundingClientRect().left - MARGIN.l) * perPixel),
    pixelAt: (time) => MARGIN.l + (Math.min(Math.max(time, start), end) - start) / perPixel,
  };
}

export function showSpan(span = state.span) {
  for (const pane of document.querySelectorAll(".pane")) {
    const box = pane.querySelector(".span");
    const [left, right] = (span ?? [0, 0]).map(scaleOf(pane).pixelAt).sort((a, b) => a - b);
    const [start, end] = PANES[pane.id]();
    box.hidden = !span || Math.max(...span) < start || Math.min(...span) > end;
    Object.assign(box.style, { left: `${left}px`, width: `${right - left}px` });
  }
}

// What a drag from this time would carry: a function of where it ends, or nothing.
function handleAt(pane, time, reach) {
  if (!editable) return null;
  if (pane.id === "ecg") {
    const beat = chosen();
    return beat && isReal(beat) && Math.abs(beat.time_s - time) < reach ? (to) => moveBeat(beat, to) : null;
  }
  const edges = state.review.segments.flatMap((segment, index) => [
    // Where two segments touch, the side of the pointer decides which is meant.
    { index, edge: "start_s", off: Math.abs(segment.start_s + reach / 4 - time) },
    { index, edge: "end_s", off: Math.abs(segment.end_s - reach / 4 - time) },
  ]);
  const nearest = edges.filter(({ off }) => off < reach).sort((a, b) => a.off - b.off)[0];
  return nearest ? (to) => changeSegment(nearest.index, { [nearest.edge]: Math.round(to) }) : null;
}

async function click(pane, time, reach) {
  if (pane.id === "tachogram") return goTo(time, Math.min(state.view[1] - state.view[0], 10 * CLOSE_S));
  const beat = nearestBeat(time, reach);
  state.cursor = beat?.time_s ?? time;
  if (beat) state.chosenAt = beat.time_s;
  else if (Math.abs(time - state.chosenAt) > 0.6) state.chosenAt = null;
}

function follow(pane) {
  let drag = null;
  pane.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    const { timeAt, reach } = scaleOf(pane);
    drag = { from: timeAt(event), carry: handleAt(pane, timeAt(event), reach) };
    pane.setPointerCapture(event.pointerId);
  });
  pane.addEventListener("pointermove", (event) => {
    const { timeAt, reach } = scaleOf(pane);
    if (drag) showSpan([drag.carry ? timeAt(event) : drag.from, timeAt(event)]);
    else pane.style.cursor = handleAt(pane, timeAt(event), reach) ? "ew-resize" : "";
  });
  pane.addEventListener("pointercancel", () => ((drag = null), showSpan()));
  pane.addEventListener("pointerup", (event) => {
    if (!drag) return;
    const { timeAt, reach } = scaleOf(pane);
    const [{ from, carry }, to] = [drag, timeAt(event)];
    drag = null;
    inTurn(async () => {
      state.outcome = "";
      if (Math.abs(to - from) < reach / 2) await click(pane, to, reach);
      else if (carry) await carry(to);
      else Object.assign(state, { span: [from, to], spanOpen: false });
      update();
    });
  });
}

export function followPointer() {
  document.querySelectorAll(".pane").forEach(follow);
  const ecg = document.getElementById("ecg");
  let zooming = false;
  // With Ctrl, as a trackpad's pinch is sent, so that the page still scrolls.
  ecg.addEventListener("wheel", (event) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    if (zooming) return;
    zooming = true;
    const [at, factor, [start, end]] = [scaleOf(ecg).timeAt(event), event.deltaY > 0 ? 1.5 : 1 / 1.5, state.view];
    inTurn(() => look(at + ((start + end) / 2 - at) * factor, (end - start) * factor).then(() => update()).finally(() => (zooming = false)));
  });
}
