// Gives each table and sentence a button that copies it for Word. Reports carry this inline.

const escapeHtml = (text) => Object.assign(document.createElement("p"), { textContent: text }).innerHTML;

function readCell(cell) {
  const copy = cell.cloneNode(true);
  for (const mark of copy.querySelectorAll(".mark, .unseen")) mark.remove();
  for (const line of copy.querySelectorAll(".under, .unit")) line.replaceWith(` (${line.textContent})`);
  return copy.textContent.replace(/\s+/g, " ").trim();
}

function writeTable(table) {
  const rule = "0.75pt solid black";
  const rows = [...table.rows].map((row, at) => {
    const top = at ? "" : `border-top:${rule};`;
    const bottom = at && at < table.rows.length - 1 ? "" : `border-bottom:${rule};`;
    const cells = [...row.cells].map((cell) => {
      const style = `${top}${bottom}padding:2pt 6pt;text-align:${cell.matches(".number") ? "right" : "left"}`;
      return `<td colspan="${cell.colSpan}" style="${style}">${escapeHtml(readCell(cell))}</td>`;
    });
    return `<tr>${cells.join("")}</tr>`;
  });
  // A spreadsheet would run a leading = + or @ as a formula.
  const inText = (cell) => readCell(cell).replace(/^[=+@]|^-\D/, "'$&");
  return {
    "text/html": `<table style="border-collapse:collapse">${rows.join("")}</table>`,
    "text/plain": [...table.rows].map((row) => [...row.cells].map(inText).join("\t")).join("\n"),
  };
}

function writeText(source) {
  const copy = source.cloneNode(true);
  copy.querySelector(".copy").remove();
  return { "text/html": `<p>${copy.innerHTML}</p>`, "text/plain": copy.textContent.trim() };
}

function addMark(forms, mark) {
  if (!mark) return forms;
  const note = `(These results are ${mark}.)`;
  return {
    "text/html": `<p><strong>${note}</strong></p>${forms["text/html"]}`,
    "text/plain": `${note}\n${forms["text/plain"]}`,
  };
}

// The clipboard's own interface is missing on a lab's server without HTTPS.
function fillClipboard(forms) {
  const fill = (event) => {
    event.preventDefault();
    for (const [type, text] of Object.entries(forms)) event.clipboardData.setData(type, text);
  };
  document.addEventListener("copy", fill);
  const isCopied = document.execCommand("copy");
  document.removeEventListener("copy", fill);
  return isCopied;
}

async function copy(forms, button) {
  // Some browsers let a page copy only during the click, so the first try does not wait for the server.
  const known = window.outOfDate.knownMark();
  let isCopied = fillClipboard(addMark(forms, known));
  const mark = await window.outOfDate.findMark();
  if (mark !== known) isCopied = fillClipboard(addMark(forms, mark));
  const title = button.dataset.title;
  const outcome = isCopied ? "Copied" : "Not copied";
  button.textContent = mark ? `${outcome}: ${mark}` : outcome;
  setTimeout(() => Object.assign(button, { textContent: title }), 1500);
}

function makeButton(title, write) {
  const button = Object.assign(document.createElement("button"), { type: "button", textContent: title });
  button.className = "button quiet small copy no-print";
  button.dataset.title = title;
  button.addEventListener("click", () => copy(write(), button));
  return button;
}

function addButtons() {
  for (const source of document.querySelectorAll("[data-copy], .scroll > table.compact")) {
    if (source.dataset.hasButton || source.closest("#grid")) continue;
    source.dataset.hasButton = "yes";
    if (source.matches("table"))
      source.parentElement.after(makeButton("Copy table", () => writeTable(source)));
    else source.append(makeButton("Copy", () => writeText(source)));
  }
}

addButtons();
new MutationObserver(addButtons).observe(document.getElementById("shown") ?? document.body, {
  childList: true,
});
