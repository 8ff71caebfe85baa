// Signing in leads back to a run that this tab has yet to send, wherever else the tab was going.
import { findUnsentRun, noteUnsentRun } from "./runner/unsent.js";

const screen = findUnsentRun();
const form = document.getElementById("sign-in");

if (screen && form) {
  if (form.elements.next.value !== screen) location.replace(`?next=${encodeURIComponent(screen)}`);
  document.getElementById("unsent-run").hidden = false;
  // Only once, since the next person to sign in may have no part in that study.
  form.addEventListener("submit", () => noteUnsentRun(false));
}
