// Asks before the user leaves a page on which they have typed something that is not saved.

// A form that was refused comes back with its typing, and is marked so.
const unsaved = new Set(document.querySelectorAll("form[data-unsaved]"));
let isSent = false;

document.addEventListener("input", ({ target }) => {
  if (target.form?.elements.seen) unsaved.add(target.form);
});

// On the window, so that it comes after a question that may call the sending off.
addEventListener("submit", (event) => {
  const isAll = [...unsaved].every((form) => form === event.target);
  isSent = isAll && !event.defaultPrevented;
});

addEventListener("beforeunload", (event) => {
  if (unsaved.size && !isSent) event.preventDefault();
});
