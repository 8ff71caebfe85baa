// "Add a sheet" under Participants. The file stays in the browser until it is stored.
import { api } from "./api.js";
import { SheetProposal } from "./sheet-proposal.js";

const form = document.getElementById("sheet-form");
const card = document.getElementById("sheet-check");
const part = (name) => card.querySelector(`[data-part="${name}"]`);
let sheet = null;
let file = null;

function ask(corrections) {
  const body = new FormData();
  body.append("file", file);
  body.append("corrections", JSON.stringify(corrections));
  return api("POST", `studies/${form.dataset.study}/sheets/proposal/`, { body });
}

function showState() {
  part("store").disabled = !sheet?.canBeStored;
  part("status").textContent = sheet?.proposal?.questions.length ? "Settle the question first." : "";
}

function close() {
  sheet = file = null;
  card.hidden = true;
  part("proposal").replaceChildren();
  form.reset();
}

form.elements.file.addEventListener("change", async ({ target }) => {
  const [chosen] = target.files;
  if (!chosen) return;
  // A copy, so that what is stored is what was shown, even if the file is saved again meanwhile.
  file = new File([await chosen.arrayBuffer()], chosen.name);
  // So that choosing a file of the same name counts as a change.
  target.value = "";
  sheet = new SheetProposal({ ask, onChange: showState, isOpen: true });
  part("proposal").replaceChildren(sheet.element);
  showState();
  part("status").textContent = "Reading…";
  card.hidden = false;
  card.querySelector("h2").textContent = `Check ${file.name}, then store it`;
  card.querySelector("h2").focus();
  sheet.refresh();
});

part("store").addEventListener("click", async ({ detail }) => {
  // The second half of a double click must not store what the first has only just shown.
  if (detail > 1) return;
  const checked = sheet;
  const describe = () => JSON.stringify([checked.proposal.as_shown, checked.proposal.warnings]);
  const [shown, wasBehind] = [describe(), checked.isBehind];
  part("store").disabled = true;
  await checked.refresh();
  if (checked !== sheet || checked.error || !checked.canBeStored) return;
  if (describe() !== shown) {
    const cause = wasBehind ? "Your last correction is shown now." : "The study has changed meanwhile.";
    part("status").textContent = `${cause} Check the sheet again, then store it.`;
    return;
  }
  part("store").disabled = true;
  const transfer = new DataTransfer();
  transfer.items.add(file);
  form.elements.file.files = transfer.files;
  form.elements.corrections.value = JSON.stringify(checked.proposal.as_shown);
  form.requestSubmit();
});

part("cancel").addEventListener("click", () => {
  close();
  form.elements.file.focus();
});

// The Back button can bring the page back as it was left.
addEventListener("pageshow", ({ persisted }) => persisted && close());
