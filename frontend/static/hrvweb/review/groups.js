// Beats grouped by shape, so that a whole group is looked at and relabelled at once.
import { element } from "../elements.js";
import { goTo } from "./actions.js";
import { replaceKeepingFocus, taskButton } from "./buttons.js";
import { CLOSE_S, edit, editable, state, update } from "./state.js";

const LABELS = { normal: "Normal", ectopic: "Ectopic", extra: "Not beats" };
const TAKEN_AS = {
  extra: "not beats",
  noise: "in gaps",
  long: "after a long interval",
  short: "after a short interval",
};
let shown = "";

function drawWaves(wave, usual) {
  const svg = document.createElementNS("http://www.w3.org/2000/svg", "svg");
  const [low, high] = [Math.min(...wave, ...usual), Math.max(...wave, ...usual)];
  svg.setAttribute("viewBox", `0 -2 ${wave.length} 74`);
  svg.setAttribute("aria-hidden", "true");
  for (const [name, values] of Object.entries({ usual, own: wave })) {
    const line = svg.appendChild(document.createElementNS(svg.namespaceURI, "polyline"));
    line.setAttribute("class", name);
    line.setAttribute(
      "points",
      values.map((y, x) => `${x},${(70 * (high - y)) / (high - low || 1)}`),
    );
  }
  return svg;
}

async function relabelGroup(kind, time_s) {
  const rmssd = () =>
    (state.review.edited ?? state.review.whole_recording).rmssd_ms?.toFixed(1) ?? "withheld";
  const before = rmssd();
  const { description } = await edit({ action: "relabel_group", kind, time_s });
  const effect =
    rmssd() === before ? "" : ` RMSSD (ms) went from ${before} to ${rmssd()}. Press U to undo it.`;
  update({ outcome: `${description}.${effect}` });
}

async function showNext(times) {
  await goTo(times.find((time) => time > state.cursor + 0.1) ?? times[0], CLOSE_S);
  update();
  document.getElementById("ecg").scrollIntoView({ block: "nearest" });
}

function describeGroup({ group, kinds, examples_s, wave }) {
  const counts = Object.entries(kinds).map(([kind, count]) => `${count} ${TAKEN_AS[kind] ?? kind}`);
  const relabel = ([kind, title]) =>
    taskButton(title, () => relabelGroup(kind, examples_s[0]), { id: `shape-${group}-${kind}` });
  const title = group ? `Shape ${group + 1}` : "Usual shape";
  return element(
    "div",
    { className: "shape", role: "group", ariaLabel: title },
    element(
      "div",
      { className: "row apart" },
      element("strong", {}, title),
      taskButton("Show one", () => showNext(examples_s), { id: `shape-${group}-show` }),
    ),
    drawWaves(wave, state.review.groups[0].wave),
    element("span", { className: "help" }, counts.join(", ")),
    element("div", { className: "row tools" }, ...(editable ? Object.entries(LABELS).map(relabel) : [])),
  );
}

export function showGroups() {
  const { groups } = state.review;
  if (JSON.stringify(groups) === shown) return;
  shown = JSON.stringify(groups);
  document.getElementById("shapes").hidden = groups.length < 2;
  replaceKeepingFocus(document.getElementById("groups"), groups.map(describeGroup));
}
