// The run whose events this tab holds and could not send for want of a sign-in. Only its screen sends them.

const KEY = "hrvweb-unsent-run";

export const findUnsentRun = () => sessionStorage.getItem(KEY);

export function noteUnsentRun(isUnsent) {
  try {
    if (isUnsent) sessionStorage.setItem(KEY, location.pathname);
    else sessionStorage.removeItem(KEY);
  } catch {
    // Storage is full or forbidden, which must not stop a run.
  }
}
