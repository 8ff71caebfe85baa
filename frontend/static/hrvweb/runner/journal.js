// A run's events. Each is kept in this browser first, and sent to the server when that can be reached.
// Only the tab that holds the lease adds to them.
import { api } from "../api.js";
import { noteUnsentRun } from "./unsent.js";

const RETRY_MS = 2000;
// A tab that has not renewed its lease for so long has crashed.
const STALE_MS = 3000;

export const run = JSON.parse(document.getElementById("dealt").textContent);
// `seen` is when the screen was last known to be showing the run. `elsewhere` is "", "tab" or "server".
// `problem` is the error that the last try at sending met.
export const journal = { events: run.events, sent: run.events.length, zone: null, seen: 0, elsewhere: "", problem: null };

const tab = Math.random();
const [EVENTS, LEASE] = ["events", "lease"].map((name) => `hrvweb-run-${run.id}-${run.key}-${name}`);
let sending = false;

function read(key) {
  try {
    return JSON.parse(localStorage.getItem(key));
  } catch {
    return null;
  }
}

function write(key, value) {
  try {
    if (value) localStorage.setItem(key, JSON.stringify(value));
    else localStorage.removeItem(key);
  } catch {
    // Storage is full or forbidden. The run goes on from memory, and the server has what was sent.
  }
}

const startsWith = (events, start) => start.every(({ kind, at_ms }, at) => events[at]?.kind === kind && events[at].at_ms === at_ms);
const hasEnded = () => journal.events.at(-1)?.kind === "end";

// True if this browser's events are the server's, or go on from them.
function reconcile(onServer) {
  const kept = read(EVENTS);
  const isOurs = Boolean(kept) && startsWith(kept.events, onServer);
  Object.assign(journal, isOurs ? kept : { events: [...onServer] }, { sent: onServer.length });
  journal.seen = Math.max(journal.events.at(-1)?.at_ms ?? 0, (isOurs && read(LEASE)?.seen) || 0);
  return isOurs;
}

function claim() {
  journal.elsewhere = "";
  write(LEASE, { tab, seen: journal.seen, open: true });
  send();
}

export function openJournal() {
  const [isOurs, lease] = [reconcile(run.events), read(LEASE)];
  if (hasEnded()) return isOurs && send();
  if (journal.events.length && !isOurs) journal.elsewhere = "server";
  else if (journal.events.length && lease?.open && Date.now() - lease.seen < STALE_MS) journal.elsewhere = "tab";
  else claim();
}

export async function takeOver() {
  const known = journal.events.slice(0, journal.sent);
  reconcile(await api("GET", `runs/${run.id}/`).then(({ events }) => events, () => known));
  write(EVENTS, { events: journal.events, zone: journal.zone });
  claim();
}

// Whether this tab may go on. If so, it notes that the run was on the screen until `now`.
export function holdLease(now = journal.seen) {
  // A run that has ended needs no lease, and any tab that has it may send it.
  if (hasEnded()) return false;
  const lease = read(LEASE);
  if (!journal.elsewhere && lease && lease.tab !== tab) journal.elsewhere = "tab";
  if (journal.elsewhere) return false;
  if (Math.abs(now - (lease?.seen ?? 0)) > 250) write(LEASE, { tab, seen: now, open: true });
  journal.seen = now;
  return true;
}

export function addEvent(kind, at, more = {}) {
  if (!holdLease()) return;
  journal.zone ??= -60 * new Date(at).getTimezoneOffset();
  journal.events.push({ kind, at_ms: Math.max(Math.round(at), journal.events.at(-1)?.at_ms ?? 0), ...more });
  write(EVENTS, { events: journal.events, zone: journal.zone });
  queueMicrotask(send);
}

async function send() {
  if (sending || journal.elsewhere) return;
  sending = true;
  try {
    while (journal.sent < journal.events.length) {
      const body = { first: journal.sent, events: journal.events.slice(journal.sent), utc_offset_s: journal.zone };
      await api("POST", `runs/${run.id}/events/`, { body });
      journal.sent = body.first + body.events.length;
    }
    journal.problem = null;
    noteUnsentRun(false);
    // These are a participant's data, and the computer may be a shared one.
    if (hasEnded()) for (const key of [EVENTS, LEASE]) write(key, null);
  } catch (error) {
    journal.problem = error;
    if (error.status === 401) noteUnsentRun(true);
    if (error.status === 412) journal.elsewhere = "server";
    else setTimeout(send, RETRY_MS);
  } finally {
    sending = false;
  }
}

addEventListener("storage", ({ key, newValue }) => key === LEASE && newValue && holdLease());
addEventListener("pagehide", () => {
  if (holdLease()) write(LEASE, { tab, seen: journal.seen, open: false });
  journal.elsewhere ||= "tab";
});
addEventListener("pageshow", ({ persisted }) => persisted && location.reload());
