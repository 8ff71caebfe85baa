// Draws every [data-figure] on a page. It imports nothing, because reports carry it inline.
// Plotly events reach other scripts through the plot element, once it has sent "drawn".

const CONFIG = {
  responsive: true,
  displaylogo: false,
  displayModeBar: false,
  // These are participants' data.
  showSendToCloud: false,
  showTips: false,
  doubleClick: "autosize",
};
const TICK_STEPS = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600,
  7200, 10800, 21600, 43200, 86400];

export function elapsed(seconds, decimals = 0) {
  const total = Number(Math.max(seconds, 0).toFixed(decimals));
  const two = (value) => String(Math.floor(value)).padStart(2, "0");
  const rest = `${two((total / 60) % 60)}:${(total % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0")}`;
  return total >= 3600 ? `${Math.floor(total / 3600)}:${rest}` : rest;
}

// Plotly has no axis for durations, and its date axis shifts with the time zone.
export function timeTicks([start, end], width) {
  const step = TICK_STEPS.find((one) => (end - start) / one <= width / 95) ?? TICK_STEPS.at(-1);
  const tickvals = [];
  for (let n = Math.ceil(start / step); n * step <= end; n++) tickvals.push(n * step);
  const decimals = step < 0.1 ? 2 : step < 1 ? 1 : 0;
  return { tickvals, ticktext: tickvals.map((value) => elapsed(value, decimals)) };
}

export async function draw(plot, figure) {
  const save = plot.closest(".figure")?.querySelector(".save");
  if (save) save.hidden = !figure.data;
  if (!figure.data || plot.classList.contains("blank")) {
    Plotly.purge(plot);
    plot.textContent = figure.message ?? "";
  }
  plot.classList.toggle("blank", !figure.data);
  plot.style.height = figure.data ? `${figure.layout.height}px` : "";
  if (!figure.data) return;

  const isNew = !plot.data;
  const timeAxes = figure.layout.meta?.timeAxes ?? [];
  for (const name of timeAxes) Object.assign(figure.layout[name], timeTicks(figure.layout[name].range, plot.clientWidth));
  for (const trace of timeAxes.length ? figure.data : []) {
    if (trace.hovertemplate?.includes("customdata")) trace.customdata ??= trace.x.map((time) => elapsed(time));
  }
  await Plotly.react(plot, figure.data, figure.layout, { ...CONFIG, doubleClick: timeAxes.length ? false : "reset" });
  if (isNew && timeAxes.length) followZoom(plot);
  plot.dispatchEvent(new CustomEvent("drawn", { bubbles: true, detail: { isNew } }));
}

export async function load(plot, extra = {}) {
  const url = new URL(plot.dataset.figure, location.href);
  for (const [name, value] of Object.entries(extra)) url.searchParams.set(name, value);
  const ticket = (plot.ticket = Symbol());
  let figure;
  try {
    const response = await fetch(url);
    const body = await response.json();
    const message = response.status === 401 ? "You were signed out. Reload the page to sign in again." : body.detail;
    figure = response.ok ? body : { message };
  } catch {
    figure = { message: "The figure could not be loaded. Check that the server is running, then reload the page." };
  }
  // A slow answer must not replace a later one.
  if (ticket === plot.ticket) await draw(plot, figure);
}

function followZoom(plot) {
  plot.on("plotly_doubleclick", () => Plotly.relayout(plot, { "xaxis.range": [0, plot.layout.xaxis.maxallowed] }));
  plot.on("plotly_relayout", (change) => {
    if (!Object.keys(change).some((key) => key.includes(".range"))) return;
    const [start_s, end_s] = plot.layout.xaxis.range;
    // A long recording arrives thinned, so a closer look needs a new request.
    plot.thinned ||= plot.layout.meta.thinned;
    if (plot.thinned && plot.dataset.figure) load(plot, { start_s, end_s });
    const ticks = Object.entries(timeTicks([start_s, end_s], plot.clientWidth));
    const update = plot.layout.meta.timeAxes.flatMap((axis) => ticks.map(([key, value]) => [`${axis}.${key}`, value]));
    Plotly.relayout(plot, Object.fromEntries(update));
  });
}

function csvCell(value) {
  if (typeof value !== "string") return value ?? "";
  const text = new DOMParser().parseFromString(value, "text/html").body.textContent;
  // A spreadsheet would run a leading = + - or @ as a formula.
  return `"${text.replace(/^\s*[=+\-@]/, "'$&").replaceAll('"', '""')}"`;
}

// "out of date", "possibly out of date" or "", as last known. A report has no server, and says it in its title.
function knownMark() {
  const source = document.querySelector("[data-results]");
  if (source) return source.dataset.outOfDate ?? "";
  return document.title.includes("(out of date)") ? "out of date" : "";
}

// Asks the server, since results can go out of date while their page is open.
async function findMark() {
  const source = document.querySelector("[data-results]");
  if (!source) return knownMark();
  try {
    const response = await fetch(`/api/v1/${source.dataset.results}`, { signal: AbortSignal.timeout(15_000) });
    if (!response.ok) throw new Error(response.statusText);
    const { analysis, summary, out_of_date } = await response.json();
    const isCurrent = !out_of_date && String(analysis ?? summary) === source.dataset.shown;
    source.dataset.outOfDate = isCurrent ? "" : "out of date";
    return knownMark();
  } catch {
    return knownMark() || "possibly out of date";
  }
}

const markName = (name, mark) => (mark ? `${name}_${mark.replaceAll(" ", "-")}` : name);

// The mark gets a strip of its own above the figure. It shares the title with that of simulated data.
function markLayout(layout, mark) {
  if (!mark) return layout;
  const words = [layout.title?.text, `These results are ${mark}`].filter(Boolean).join(" · ");
  const place = { x: 0.99, xanchor: "right", y: 1, yanchor: "top", yref: "container", pad: { t: 5 }, automargin: true };
  const font = { size: layout.font.size, color: "#b3261e", weight: 700 };
  const margin = { ...layout.margin, t: layout.margin.t + 16 };
  return { ...layout, margin, title: { text: words, font, ...place } };
}

// For copy.js and journal.js, which cannot import inside a report.
window.outOfDate = { knownMark, findMark, markName, markLayout };

function csvOf(plot, mark) {
  const rows = [["series", "x", "y", "z"]];
  for (const { name, x = [], y = [], z, error_x, error_y, meta, text } of plot.data) {
    if (meta === "note") continue;
    const series = meta === "thinned" ? `${name} (thinned for display)` : name;
    if (Array.isArray(z?.[0])) z.forEach((row, j) => row.forEach((value, i) => rows.push([series, x[i], y[j], value])));
    else y.forEach((value, i) => value !== null && rows.push([meta === "people" ? `${text[i]} (${series})` : series, x[i], value, z?.[i]]));
    error_x?.array.forEach((half, i) => rows.push([`${series} (lower limit)`, x[i] - half, y[i], null], [`${series} (upper limit)`, x[i] + half, y[i], null]));
    error_y?.array.forEach((value, i) => value !== null && rows.push([`${series} (error bar)`, x[i], value, null]));
  }
  if (mark) rows.forEach((row, at) => row.push(at ? mark : "note"));
  return rows.map((row) => row.map(csvCell).join(",")).join("\n") + "\n";
}

async function saveFigure(plot, format) {
  const mark = await findMark();
  const filename = markName(plot.dataset.name, mark);
  if (format !== "csv") {
    const size = { width: plot.clientWidth, height: plot.clientHeight, scale: format === "png" ? 3 : 1 };
    const figure = mark ? { data: plot.data, layout: markLayout(plot.layout, mark) } : plot;
    return Plotly.downloadImage(figure, { format, filename, ...size });
  }
  const href = URL.createObjectURL(new Blob([csvOf(plot, mark)], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: `${filename}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10000);
}

// In turn, since Plotly refuses a second picture while it makes one.
let saving = Promise.resolve();
document.addEventListener("click", ({ target, detail }) => {
  const button = target.closest("[data-save]");
  if (!button || detail > 1) return;
  saving = saving.then(() => saveFigure(button.closest(".figure").querySelector(".plot"), button.dataset.save)).catch(reportError);
});

for (const plot of document.querySelectorAll("[data-figure]")) {
  if (plot.dataset.figure) load(plot);
  else draw(plot, JSON.parse(plot.nextElementSibling.textContent));
}
