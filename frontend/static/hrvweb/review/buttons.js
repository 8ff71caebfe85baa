// Buttons in lists that are drawn anew after each change.
import { element } from "../elements.js";
import { inTurn } from "./state.js";

// The second half of a double click would land on whatever has taken the button's place.
export const isRepeat = (click) => click.detail > 1;

export function taskButton(title, task, properties) {
  const onclick = (click) => isRepeat(click) || inTurn(task);
  return element("button", { className: "button small", onclick, ...properties }, title);
}

// The focus passes to the new element with the same id.
export function replaceKeepingFocus(parent, children) {
  const focused = parent.contains(document.activeElement) ? document.activeElement.id : "";
  parent.replaceChildren(...children);
  document.getElementById(focused)?.focus({ preventScroll: true });
}
