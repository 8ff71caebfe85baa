// Sheets of participants, scores and conditions in an upload. Each is read again as the table is corrected.
import { api } from "./api.js";
import { element } from "./elements.js";
import { SheetProposal } from "./sheet-proposal.js";
import { recall, remember } from "./upload-memory.js";
import { choices } from "./upload-table.js";

// A pause in the typing.
const PAUSE_MS = 300;
const part = document.querySelector('[data-part="sheets"]');
const form = part.closest("form");
let shown = [];
let upload;
let namesRead;
let timer;

const listRows = () =>
  choices().rows.map(({ id, participant, session, label }) => ({ id, participant, session, label }));

async function ask(file, corrections) {
  const { study } = document.getElementById("upload").dataset;
  upload ??= (await api("GET", `uploads/?study=${study}&open=true`)).results[0];
  if (!upload) throw new Error("This upload was finished or discarded on another page. Reload this one.");
  const body = { file, corrections, rows: listRows() };
  return api("POST", `uploads/${upload.id}/sheets/proposal/`, { body });
}

// One with a question is ticked too, so that it cannot be passed over unseen.
function isWorthTicking({ proposal, canBeStored }) {
  return canBeStored || Boolean(proposal?.questions.some(({ answers }) => answers.length));
}

function describeSheet({ file, ticked, caution, matching, notes }) {
  const key = `sheet ${file}`;
  const tick = element("input", { type: "checkbox", checked: recall(key).ticked ?? ticked });
  const remark = element("span", { className: "help" });
  const untilRead = element("p", { className: "help" }, [...matching, ...notes].join(" "));
  const sheet = new SheetProposal({
    ask: (corrections) => ask(file, corrections),
    corrections: recall(key).corrections,
    onChange() {
      untilRead.remove();
      remember(key, { corrections: sheet.corrections });
      tick.checked = recall(key).ticked ?? (!caution && isWorthTicking(sheet));
      tick.dispatchEvent(new Event("change"));
      form.dispatchEvent(new Event("input"));
    },
  });
  tick.oninput = () => remember(key, { ticked: tick.checked });
  tick.onchange = () => {
    const isOpen = tick.checked && sheet.proposal?.questions.length;
    tick.setCustomValidity(isOpen ? "Settle the question about this sheet, or untick it." : "");
    remark.textContent = tick.checked ? "" : caution || "Not stored.";
    sheet.element.hidden = Boolean(caution) && !tick.checked;
  };
  tick.onchange();
  shown.push({ file, tick, sheet });
  const name = element("label", { className: "check" }, tick, element("strong", {}, file.split("/").at(-1)));
  const heading = element("div", { className: "row" }, name, remark);
  return element("div", { className: "staged-sheet stack tight" }, heading, untilRead, sheet.element);
}

function readAgain() {
  const names = JSON.stringify(listRows());
  if (names === namesRead || form.hidden) return;
  namesRead = names;
  for (const { sheet } of shown) sheet.refresh();
}

function readSoon(delay) {
  clearTimeout(timer);
  if (shown.length) timer = setTimeout(readAgain, delay);
}

for (const type of ["input", "click"]) form.addEventListener(type, () => readSoon(PAUSE_MS));

export function showSheets(sheets) {
  shown = [];
  upload = namesRead = undefined;
  part.hidden = !sheets.length;
  part.lastElementChild.replaceChildren(...sheets.map(describeSheet));
  // By then the table has its rows.
  readSoon(0);
}

// What is on the screen is stored, and the server refuses it if the table no longer fits.
export function chosenSheets() {
  return shown
    .filter(({ tick }) => tick.checked)
    .map(({ file, sheet }) => ({
      file,
      corrections: sheet.canBeStored && !sheet.isBehind ? sheet.proposal.as_shown : sheet.corrections,
    }));
}
