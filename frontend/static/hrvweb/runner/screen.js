// Shows and sounds the step that a run is at.
import { signInLink } from "../api.js";
import { journal, run } from "./journal.js";
import { beep, chime, feedback } from "./tones.js";

export const byId = (id) => document.getElementById(id);
const VERDICTS = { right: "Correct", wrong: "Wrong", late: "Too slow" };
const NO_RIGHT = "The account that is signed in cannot save this run, or the run was deleted.";
// By status, the problems that signing in can mend.
const REFUSALS = { 401: "You were signed out.", 403: NO_RIGHT, 404: NO_RIGHT };
let shown = { view: "", step: "", second: null, index: null };
let silence = () => {};

function write(id, text) {
  // A screen reader repeats a status whenever it is set.
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

function asClock(seconds) {
  const two = (value) => String(Math.floor(value)).padStart(2, "0");
  return seconds >= 3600 ? `${Math.floor(seconds / 3600)}:${two((seconds / 60) % 60)}:${two(seconds % 60)}` : `${Math.floor(seconds / 60)}:${two(seconds % 60)}`;
}

function chooseView(progress, step) {
  if (journal.elsewhere) return "elsewhere";
  if (progress.ended || !step) return progress.ended ? "ended" : "ready";
  return progress.paused ? "paused" : ["timed", "rating"].includes(step.kind) ? step.kind : "quiz";
}

function showQuiz(phase, step, second, isNew) {
  const { a, b, c } = step.problem;
  const verdict = step.kind === "question" ? "" : step.right ? "right" : step.answer ? "wrong" : "late";
  write("quiz-instruction", phase.instruction);
  write("question", `${a} × ${b} ${c < 0 ? "−" : "+"} ${Math.abs(c)}`);
  write("verdict", VERDICTS[verdict] ?? "");
  write("stopwatch", !verdict && phase.countdown ? `${second} s` : "");
  byId("quiz").dataset.verdict = verdict;
  byId("answer").readOnly = byId("submit").disabled = Boolean(verdict);
  if (isNew) byId("answer").value = step.answer ?? "";
  if (isNew && !document.querySelector("dialog[open]")) byId("answer").focus();
  if (isNew && verdict && step.leftMs > 100) silence = feedback(step.right, step.leftMs / 1000);
  else if (!isNew && !verdict && phase.countdown && second !== shown.second) beep(1 - second / phase.limit_s);
}

function showPacer(perMinute, ranMs) {
  byId("pacer").hidden = !perMinute;
  if (!perMinute) return;
  const share = ((ranMs * perMinute) / 60000) % 1;
  byId("pacer").firstElementChild.style.scale = 0.7 - 0.3 * Math.cos(2 * Math.PI * share);
  write("breathe", share < 0.5 ? "Breathe in" : "Breathe out");
}

byId("sign-in").append(signInLink());
byId("sign-in-to-save").append(signInLink("button primary"));

function showSaving(view) {
  const isSent = journal.sent === journal.events.length;
  const problem = isSent ? null : journal.problem;
  const refusal = REFUSALS[problem?.status];
  const cause = refusal ?? (problem?.status ? problem.message : "No connection.");
  const needsSignInToEnd = Boolean(refusal) && view === "ended";
  const advice = refusal
    ? `${refusal} The run is kept in this browser, and is saved once the experimenter has signed in again.`
    : "Saving. Keep this page open until the server has the run.";
  write("connection", problem && !needsSignInToEnd ? `${cause} The run is kept in this browser.` : "");
  write("saved", isSent ? "The run is saved." : advice);
  byId("sign-in").hidden = !refusal || needsSignInToEnd;
  byId("sign-in-to-save").hidden = !needsSignInToEnd;
  byId("leave").hidden = !isSent;
  byId("in-tab").hidden = journal.elsewhere !== "tab";
  byId("on-server").hidden = journal.elsewhere !== "server";
}

export function show(progress, step) {
  const [phase, view] = [run.phases[progress.index], chooseView(progress, step)];
  const now = { view, index: progress.index, step: `${view} ${progress.index} ${step?.kind} ${step?.number}`, second: Math.max(Math.ceil(step?.leftMs / 1000), 0) };
  const isRunning = ["timed", "rating", "quiz", "paused"].includes(view);
  if (now.step !== shown.step) silence();
  if (view !== shown.view) {
    for (const section of document.querySelectorAll("main > section")) section.hidden = section.id !== view;
    byId("controls").hidden = !isRunning;
  }
  // A question about one phase must not be answered for the next.
  if (now.index !== shown.index || !isRunning) byId("skip-dialog").close();
  if (shown.view && (now.index !== shown.index || (view === "ended" && shown.view !== view))) chime();
  if (view === "timed") {
    write("instruction", phase.instruction || phase.label);
    byId("instruction").classList.toggle("long", phase.instruction.length > 160);
    write("countdown", phase.countdown ? asClock(now.second) : "");
    showPacer(phase.breaths_per_min, progress.ranMs);
  }
  if (view === "rating") write("rated", phase.instruction);
  if (view === "quiz") showQuiz(phase, step, now.second, now.step !== shown.step);
  if (isRunning) {
    write("place", [`Phase ${progress.index + 1} of ${run.phases.length}`, phase.label].filter(Boolean).join(" · "));
    byId("pause").hidden = progress.paused;
    byId("full-screen").hidden = Boolean(document.fullscreenElement) || !document.fullscreenEnabled;
  }
  showSaving(view);
  shown = now;
}
