// Where a run stands. It is worked out afresh from its events, so a reload changes nothing.

// `ranMs` and each answer's `afterMs` count from the phase's start, without its pauses.
export function findProgress(events, now) {
  const progress = { index: -1, paused: false, ended: false, ranMs: 0, answers: [] };
  let before = now;
  for (const event of [...events, { at_ms: now }]) {
    if (!progress.paused) progress.ranMs += Math.max(event.at_ms - before, 0);
    before = event.at_ms;
    if (event.kind === "phase") Object.assign(progress, { index: progress.index + 1, paused: false, ranMs: 0, answers: [] });
    if (event.kind === "answer") progress.answers.push({ text: event.text, afterMs: progress.ranMs });
    if (event.kind === "pause" || event.kind === "resume") progress.paused = event.kind === "pause";
    if (event.kind === "end") progress.ended = true;
  }
  return progress;
}

// What is on the screen, and for how much longer. `last` says that the phase ends with it.
export function findStep(phase, { ranMs, answers }) {
  if (phase.rates) return { kind: "rating", leftMs: Infinity, last: true };
  if (!phase.quiz_level) return { kind: "timed", leftMs: phase.duration_s * 1000 - ranMs, last: true };
  const answer = answers.at(-1);
  const shownMs = answer ? answer.afterMs + phase.feedback_s * 1000 : 0;
  const last = answers.length === phase.problems.length;
  if (last || ranMs < shownMs) {
    const problem = phase.problems[answers.length - 1];
    const right = !problem.hard && answer.text !== "" && Number(answer.text) === problem.a * problem.b + problem.c;
    return { kind: "feedback", number: answers.length, problem, answer: answer.text, right, leftMs: shownMs - ranMs, last };
  }
  return { kind: "question", number: answers.length + 1, problem: phase.problems[answers.length], leftMs: shownMs + phase.limit_s * 1000 - ranMs };
}
