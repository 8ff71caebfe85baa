// Fields that keep what was typed until it is saved. A field's `defaultValue` is what the server has.
import { Refusal, refuse, state, update } from "./state.js";

export const isTyped = (field) => field.value !== field.defaultValue;
export const hasRefusedField = () => document.querySelector("main [aria-invalid=true]") !== null;

export function parseTime(text) {
  const parts = text.trim().replace(",", ".").split(":");
  if (parts.length > 3 || !parts.every((part) => /^\d+(\.\d+)?$/.test(part))) {
    refuse(`“${text}” is not a time. Write it as mm:ss, such as 04:30.`);
  }
  return parts.reduce((seconds, part) => seconds * 60 + Number(part), 0);
}

export function showStored(field, text) {
  const keepsTyping = isTyped(field);
  field.defaultValue = text;
  if (!keepsTyping && field.value !== text) field.value = text;
}

// Runs a task that saves these fields. If it is refused they stay as typed, and are marked.
export async function saveTyped(fields, task) {
  const sent = fields.map((field) => field.value);
  try {
    await task();
  } catch (error) {
    for (const field of fields) field.setAttribute("aria-invalid", "true");
    if (!(error instanceof Refusal)) throw error;
    throw new Refusal(`${error.message} What you typed is still there; Esc puts back the saved value.`);
  }
  fields.forEach((field, index) => {
    field.removeAttribute("aria-invalid");
    // The user may have typed on while it was being saved.
    if (field.value === sent[index]) field.value = field.defaultValue;
  });
  update();
}

// Unlike "change" alone, Enter also sends a refused value again.
export function onCommit(field, commit) {
  field.addEventListener("change", commit);
  field.addEventListener("keydown", ({ key }) => {
    if (key === "Enter" && field.hasAttribute("aria-invalid")) commit();
    if (key === "Escape") revert(field);
  });
}

export function revert(field) {
  field.value = field.defaultValue;
  field.removeAttribute("aria-invalid");
  if (state.isRefused && !hasRefusedField()) update({ problem: "", isRefused: false });
}
