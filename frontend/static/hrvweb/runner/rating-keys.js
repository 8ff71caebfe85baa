// A rating can be typed. It counts after a moment or at Enter, so that 1 can still become 10.
const WAIT_MS = 1000;
const section = document.getElementById("rating");
const buttons = [...document.getElementById("scale").children];
let typed = "";
let timer;

function mark(value) {
  typed = value;
  clearTimeout(timer);
  for (const button of buttons) button.classList.toggle("primary", button.value === value);
}

function confirm() {
  const button = buttons.find(({ value }) => value === typed);
  mark("");
  // The run may have been paused or cut short meanwhile.
  if (!section.hidden) button.click();
}

function onKey(event) {
  if (section.hidden || event.ctrlKey || event.metaKey || document.querySelector("dialog[open]")) return;
  const key = event.key.normalize("NFKC");
  if (key === "Enter" && typed) {
    event.preventDefault();
    confirm();
  } else if (key === "Backspace") {
    mark("");
  } else if (/^\d$/.test(key) && !event.repeat) {
    mark(typed + key === "10" ? "10" : key);
    timer = setTimeout(confirm, WAIT_MS);
  }
}

document.addEventListener("keydown", onKey);
for (const button of buttons) button.addEventListener("click", () => mark(""));
