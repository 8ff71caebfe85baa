// Steps through a run, and takes the participant's answers and the experimenter's commands.
import { addEvent, holdLease, journal, openJournal, run, takeOver } from "./journal.js";
import { findProgress, findStep } from "./progress.js";
import "./rating-keys.js";
import { byId, show } from "./screen.js";
import { allowSound, chime } from "./tones.js";

// A reload takes less. After a longer absence, as when the computer slept, the run counts as paused.
const AWAY_MS = 10_000;
// A step that ends later than this is stamped when the screen changed, and not when it was due.
const LATE_MS = 500;

function look(now = Date.now()) {
  const progress = findProgress(journal.events, now);
  const isRunning = progress.index >= 0 && !progress.ended;
  return { now, progress, step: isRunning ? findStep(run.phases[progress.index], progress) : null };
}

function saveNote(at) {
  const text = byId("note").value.trim();
  if (text) addEvent("note", at, { text });
  byId("note").value = "";
  byId("note-dialog").close();
}

function end(at) {
  if (byId("note-dialog").open) saveNote(at);
  addEvent("end", at);
  if (document.fullscreenElement) document.exitFullscreen();
}

const beginNext = (at, { index }) => (index + 1 < run.phases.length ? addEvent("phase", at) : end(at));

function noticeAbsence(now) {
  const { seen } = journal;
  const { progress, step } = look(seen);
  if (!step || progress.paused || Math.abs(now - seen) <= AWAY_MS) return;
  addEvent("pause", seen);
  const cause = now > seen ? "the screen was closed or asleep" : `the computer’s clock was set back by ${Math.round((seen - now) / 1000)} s`;
  addEvent("note", seen, { text: `Paused by the runner: ${cause}.` });
}

function advance() {
  const now = Date.now();
  noticeAbsence(now);
  const { progress, step } = look(now);
  if (holdLease(now) && step && !progress.paused && step.leftMs <= 0) {
    const at = step.leftMs < -LATE_MS ? now : now + step.leftMs;
    if (step.last) beginNext(at, progress);
    else addEvent("answer", at, { text: "", left_ms: 0 });
  }
  const after = look(now);
  show(after.progress, after.step);
}

// Runs a command on the run as it stands at this very moment.
const command = (task) => (event) => {
  event.preventDefault();
  advance();
  task(look());
  advance();
};

function fillScreen() {
  // Both may be refused, and the run goes on without.
  document.documentElement.requestFullscreen?.().catch(() => {});
  stayAwake();
}

function stayAwake() {
  navigator.wakeLock?.request("screen").catch(() => {});
}

function cutShort(next) {
  return command(({ now, progress, step }) => {
    if (!step || !byId("skip-dialog").open) return;
    addEvent("skip", now);
    next(now, progress);
  });
}

const togglePause = command(({ now, progress, step }) => step && addEvent(progress.paused ? "resume" : "pause", now));
const CLICKS = {
  start: command(({ now, progress }) => progress.index < 0 && (fillScreen(), addEvent("phase", now))),
  "test-sound": () => setTimeout(chime, 100),
  "full-screen": fillScreen,
  "take-over": takeOver,
  pause: togglePause,
  resume: togglePause,
  "ask-skip": () => byId("skip-dialog").showModal(),
  skip: cutShort(beginNext),
  "end-run": cutShort(end),
  "ask-note": () => byId("note-dialog").showModal(),
  "save-note": command(({ now }) => saveNote(now)),
};
for (const [id, task] of Object.entries(CLICKS)) byId(id).addEventListener("click", task);
for (const kind of ["pointerup", "keydown"]) document.addEventListener(kind, allowSound, true);
for (const dialog of document.querySelectorAll("dialog")) dialog.addEventListener("close", () => byId("answer").focus());
for (const button of byId("scale").children) {
  button.addEventListener("click", command(({ now, progress, step }) => {
    if (step?.kind !== "rating") return;
    addEvent("rating", now, { text: button.value });
    beginNext(now, progress);
  }));
}
byId("quiz").addEventListener("click", () => byId("answer").focus());
byId("answer").addEventListener("input", ({ target }) => (target.value = target.value.normalize("NFKC").replace(/\D/g, "")));
byId("answer").form.addEventListener("submit", command(({ now, progress, step }) => {
  const text = byId("answer").value;
  if (text && step?.kind === "question" && !progress.paused) addEvent("answer", now, { text, left_ms: Math.max(Math.round(step.leftMs), 0) });
}));
document.addEventListener("visibilitychange", stayAwake);
addEventListener("beforeunload", (event) => look().progress.ended && journal.sent < journal.events.length && event.preventDefault());

openJournal();
stayAwake();
advance();
new Worker(new URL("ticker.js", import.meta.url)).addEventListener("message", advance);
