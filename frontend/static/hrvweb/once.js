// A [data-once] button sends its form once. The browser would show only the answer to a double click's
// second half, and the link or token is in the first.

// After so long the request was stopped or lost, and may be tried again.
const PATIENCE_MS = 30_000;
let isWaiting = false;

function allowAgain() {
  isWaiting = false;
}

document.addEventListener("submit", (event) => {
  if (!event.submitter?.matches("[data-once]")) return;
  if (isWaiting) return event.preventDefault();
  isWaiting = true;
  setTimeout(allowAgain, PATIENCE_MS);
});

// The Back button can bring the page back as it was left.
addEventListener("pageshow", allowAgain);
