// Dialogs that stay open, with all that was typed, until their change is saved.
import { offerSignIn } from "../api.js";
import { inTurn, Refusal, update } from "./state.js";

export function onDialog(id, task) {
  const dialog = document.getElementById(id);
  const form = dialog.querySelector("form");
  const notice = dialog.querySelector(".notice");
  let isSaving = false;

  async function save(values) {
    try {
      await task(values);
      dialog.close();
      update({ span: null, spanOpen: false });
    } catch (error) {
      if (!(error instanceof Refusal && dialog.open)) throw error;
      Object.assign(notice, { textContent: error.message, hidden: false });
      offerSignIn(notice);
      update({ problem: "", isRefused: false });
    } finally {
      isSaving = false;
    }
  }

  form.addEventListener("submit", (event) => {
    if (event.submitter.value !== "save") return;
    event.preventDefault();
    if (isSaving) return;
    isSaving = true;
    const values = Object.fromEntries(new FormData(form));
    inTurn(() => save(values));
  });
  dialog.addEventListener("close", () => {
    notice.hidden = true;
  });
}
