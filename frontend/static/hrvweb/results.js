// Redraws the results when a control changes, and opens the moment behind a point of the LF-HF plane.
import { load } from "./figure.js";

const controls = document.getElementById("controls");
let latest;

// The controls stay in place, so that the keyboard's focus does too.
async function show(url) {
  const ticket = (latest = Symbol());
  let page;
  try {
    page = new DOMParser().parseFromString(await (await fetch(url)).text(), "text/html");
  } catch {
    return location.assign(url);
  }
  if (ticket !== latest) return;
  const [old, fresh] = [document, page].map((one) => one.getElementById("shown"));
  // The results have changed since this page was opened, so all of it is out of date.
  if (fresh?.dataset.state !== old.dataset.state) return location.assign(url);
  history.replaceState(null, "", url);
  for (const plot of old.querySelectorAll(".plot")) Plotly.purge(plot);
  old.style.minHeight = `${old.offsetHeight}px`;
  old.replaceChildren(...fresh.childNodes);
  // Each outcome has reported contrasts of its own.
  const offered = page.querySelector("#controls [name=pair]");
  if (offered) {
    const { value } = offered;
    controls.elements.pair.replaceChildren(...offered.childNodes);
    controls.elements.pair.value = value;
  }
  await Promise.all([...old.querySelectorAll("[data-figure]")].map((plot) => load(plot)));
  old.style.minHeight = "";
}

controls?.addEventListener("change", () => show(`?${new URLSearchParams(new FormData(controls))}`));

document.addEventListener("click", async (event) => {
  const link = event.target.closest("a[data-trial]");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  await show(link.href);
  document.querySelector("a[data-trial][aria-current]")?.focus({ preventScroll: true });
});

function openPoints(plot) {
  if (!plot.dataset.name.startsWith("plane") || !plot.on || plot.opensPoints) return;
  plot.opensPoints = true;
  // In three dimensions Plotly reports a click as soon as the button is down, even if a turn follows.
  let hovered, pressed;
  plot.on("plotly_hover", ({ points }) => (hovered = points[0].customdata));
  plot.on("plotly_unhover", () => (hovered = null));
  const open = ([recording, seconds]) => location.assign(`/recordings/${recording}/review/?t=${seconds}`);
  if (!plot.layout.scene) return plot.on("plotly_click", ({ points }) => open(points[0].customdata));
  plot.addEventListener("pointerdown", ({ x, y }) => (pressed = { x, y, point: hovered }), true);
  plot.addEventListener("pointerup", ({ x, y }) => {
    if (pressed?.point && Math.hypot(x - pressed.x, y - pressed.y) < 4) open(pressed.point);
  });
}
document.addEventListener("drawn", ({ target }) => openPoints(target));
document.querySelectorAll(".plot").forEach(openPoints);
