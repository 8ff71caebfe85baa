// Redraws a figure at a journal's width, with type of 8 points. Reports carry this inline.
// The server draws those that the paper can have; the others are Plotly's, restyled here.

const PX_PER_MM = 96 / 25.4;
const TYPE_PX = (8 * 96) / 72;
const GREYS = [0, 130, 75, 170, 35, 105];
const MARKERS = ["circle", "square-open", "triangle-up", "diamond-open", "cross", "circle-open", "x"];
const DASHES = ["solid", "dash", "dot", "dashdot", "longdash"];
const COLOUR = /^(#[\da-f]{6})|^rgba?\((\d+), ?(\d+), ?(\d+)(?:, ?([\d.]+))?/i;

function walk(part, change) {
  for (const [key, value] of Object.entries(part)) {
    if (value && typeof value === "object") walk(value, change);
    else part[key] = change(value, key, part);
  }
}

// Colours of one lightness would become one grey, so each takes the next of a ramp.
function makeGrey(figure) {
  const hues = [];
  const read = (text) => {
    const [, hex, ...parts] = text.match(COLOUR);
    const rgb = hex ? [1, 3, 5].map((at) => Number.parseInt(hex.slice(at, at + 2), 16)) : parts.slice(0, 3);
    return { rgb: rgb.map(Number), opacity: parts[3] ?? 1 };
  };
  const place = (text) => {
    const { rgb } = read(text);
    if (Math.max(...rgb) - Math.min(...rgb) < 40) return -1;
    if (!hues.includes(String(rgb))) hues.push(String(rgb));
    return hues.indexOf(String(rgb));
  };
  for (const trace of figure.data) {
    const colour = trace.marker?.color ?? trace.line?.color;
    const at =
      typeof colour === "string" && COLOUR.test(colour) && trace.meta !== "note" ? place(colour) : -1;
    if (at >= 0 && trace.type.startsWith("scatter") && !figure.layout.meta?.rows) {
      trace.marker = { symbol: MARKERS[at % MARKERS.length], ...trace.marker };
      trace.line = { ...trace.line, dash: DASHES[at % DASHES.length] };
    }
    if (trace.type === "bar") trace.marker.pattern = { shape: ["", "/", ".", "x", "-"][Math.max(at, 0) % 5] };
    if (trace.type === "heatmap")
      trace.colorscale = [
        [0, "#ffffff"],
        [1, trace.texttemplate ? "#999999" : "#000000"],
      ];
  }
  walk(figure, (value, key) => {
    if (typeof value !== "string" || !COLOUR.test(value) || key === "name" || key === "text") return value;
    const [{ rgb, opacity }, at] = [read(value), place(value)];
    const grey = at < 0 ? Math.round((rgb[0] + rgb[1] + rgb[2]) / 3) : GREYS[at % GREYS.length];
    return `rgba(${grey},${grey},${grey},${opacity})`;
  });
}

function wrapTitle(text, letters) {
  if (text.includes("<") || text.length <= letters) return text;
  const cut = text.lastIndexOf(" ", letters);
  return cut < 0 ? text : `${text.slice(0, cut)}<br>${text.slice(cut + 1)}`;
}

function resize(plot, widthMm, isGrey, mark) {
  const figure = JSON.parse(JSON.stringify({ data: plot.data, layout: plot.layout }));
  const { layout } = figure;
  const width = Math.round(widthMm * PX_PER_MM);
  // Rows of estimates and stacked panels need their height at any width.
  const isStacked = layout.meta?.rows || layout.yaxis2;
  // Plotly drops the layout's own height whenever the page is resized.
  let height = Math.round(Math.min(plot.clientHeight, isStacked ? 860 : 0.9 * width));
  walk(layout, (value, key) => (key === "size" ? TYPE_PX : value));
  layout.font = { family: "Arial, Helvetica, sans-serif", size: TYPE_PX, color: "#000000" };
  for (const [name, axis] of Object.entries(layout).filter(([key]) => /^[xy]axis/.test(key))) {
    const room = name[0] === "x" ? (layout.meta?.rows ? 0.6 : 0.85) * width : 0.75 * height;
    for (const font of [axis.tickfont, axis.title?.font]) if (font) font.color = "#000000";
    if (axis.title?.text) axis.title.text = wrapTitle(axis.title.text, Math.floor(room / 5.4));
    if (layout.meta?.rows && name === "yaxis")
      axis.ticktext = axis.ticktext.map((text) => wrapTitle(text, Math.floor(width / 12)));
    // Many boxes side by side leave their names room only upright.
    if (axis.type === "category" && axis.ticktext?.length > width / 60) {
      axis.ticktext = axis.ticktext.map((text) => text.replaceAll("<br>", " "));
      axis.tickangle = -90;
      height += 5 * Math.max(...axis.ticktext.map((text) => text.length));
    }
    if (layout.meta?.timeAxes?.includes(name)) {
      const every = Math.ceil((axis.tickvals.length * 55) / width);
      for (const key of ["tickvals", "ticktext"]) axis[key] = axis[key].filter((_, at) => at % every === 0);
    }
  }
  for (const { marker } of figure.data)
    if (typeof marker?.size === "number") marker.size = Math.min(marker.size, widthMm < 100 ? 4.5 : 6);
  layout.margin = { ...layout.margin, l: layout.scene ? 0 : 44, r: 8, b: layout.scene ? 0 : 36 };
  if (isGrey) makeGrey(figure);
  figure.layout = window.outOfDate.markLayout(layout, mark);
  return { figure, width, height };
}

function crc32(bytes) {
  let crc = -1;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc >>> 0;
}

// Without its resolution in the file, an image is placed several times too large.
function stampResolution(png, dpi) {
  const chunk = new DataView(new ArrayBuffer(21));
  const perMetre = Math.round(dpi / 0.0254);
  for (const [at, value] of [9, 0x70485973, perMetre, perMetre].entries()) chunk.setUint32(4 * at, value);
  chunk.setUint8(16, 1);
  chunk.setUint32(17, crc32(new Uint8Array(chunk.buffer, 4, 13)));
  return [png.subarray(0, 33), chunk, png.subarray(33)];
}

async function render(plot, { widthMm, colours, format }, mark) {
  const { figure, width, height } = resize(plot, Number(widthMm), colours === "grey", mark);
  const dpi = Number(format);
  const scale = dpi ? (((widthMm / 25.4) * dpi) / width) * 1.0001 : 1;
  const url = await Plotly.toImage(figure, { format: dpi ? "png" : "svg", width, height, scale });
  const body = url.slice(url.indexOf(",") + 1);
  if (dpi) {
    const bytes = Uint8Array.from(atob(body), (letter) => letter.charCodeAt(0));
    return new Blob(stampResolution(bytes, dpi), { type: "image/png" });
  }
  const size = `width="${widthMm}mm" height="${((widthMm * height) / width).toFixed(2)}mm"`;
  const svg = decodeURIComponent(body).replace(/width="\d+" height="\d+"/, size);
  return new Blob([svg], { type: "image/svg+xml" });
}

// `address` is that of the same figure on the page. The server marks results that are out of date.
async function fetchPrinted(address, { widthMm, colours, format, isProof = false }) {
  const url = new URL(address, location.href);
  url.pathname = url.pathname.replace(/\/$/, `.${endingOf(format)}`);
  url.searchParams.set("width_mm", widthMm);
  url.searchParams.set("greyscale", colours === "grey");
  url.searchParams.set("preview", isProof);
  if (Number(format)) url.searchParams.set("dpi", format);
  const response = await fetch(url);
  if (!response.ok) throw new Error((await response.json()).detail);
  return response.blob();
}

const endingOf = (format) => (Number(format) ? "png" : format);

async function open(card, address) {
  const { findMark, markName } = window.outOfDate;
  const dialog = document.getElementById("journal").content.firstElementChild.cloneNode(true);
  const [plot, form, preview] = [card.querySelector(".plot"), ...dialog.querySelectorAll("form, img")];
  const choices = () => Object.fromEntries(new FormData(form));
  const words = [...card.querySelectorAll("figcaption h2, figcaption p")].map((one) => one.textContent);
  const { caption } = form.elements;
  caption.value = words.join(". ").replace(/ (Drag|Click)[^.]*\./g, "");
  if (!address) form.querySelector("option[value=pdf]").remove();
  let mark = "";
  let latest;
  const alert = dialog.querySelector("[role=alert]");
  const draw = async (chosen) => {
    alert.hidden = true;
    try {
      const file = address ? fetchPrinted(address, chosen) : render(plot, chosen, mark);
      return URL.createObjectURL(await file);
    } catch (error) {
      alert.textContent = `The figure could not be drawn. Reload the page, and try again. (${error.message})`;
      alert.hidden = false;
      return "";
    }
  };
  const show = async () => {
    latest = Symbol();
    const ticket = latest;
    const proof = await draw({ ...choices(), format: "svg", isProof: true });
    // A slow proof must not replace a later one.
    if (proof && ticket === latest) preview.src = proof;
  };
  form.addEventListener("change", show);
  form.addEventListener("submit", async (event) => {
    if (event.submitter.value !== "save") return;
    // It stays open until the file is there, in case it has a failure to show.
    event.preventDefault();
    event.submitter.disabled = true;
    const { widthMm, format } = choices();
    // The dialog may have been open for long.
    mark = await findMark();
    const href = await draw(choices());
    event.submitter.disabled = false;
    if (!href) return;
    const name = markName(`${plot.dataset.name}-${widthMm}mm`, mark);
    const download = `${name}.${endingOf(format)}`;
    Object.assign(document.createElement("a"), { href, download }).click();
    dialog.close();
  });
  dialog.addEventListener("close", () => dialog.remove());
  document.body.appendChild(dialog).showModal();
  mark = await findMark();
  if (mark) caption.value = `(${mark}) ${caption.value}`;
  show();
}

document.addEventListener("click", ({ target }) => {
  const button = target.closest("[data-journal]");
  if (button) open(button.closest(".figure"), button.dataset.journal);
});
