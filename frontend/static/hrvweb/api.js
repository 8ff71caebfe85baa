// Calls to the REST API from a signed-in page.
import { element } from "./elements.js";

// It ends on a page that sends its reader back here.
const SIGN_IN_AGAIN = `/sign-in/?next=${encodeURIComponent("/sign-in/?again")}`;
let isSignedOut = false;

// In a new tab, so that this one keeps its work.
export const signInLink = (className = "") => element("a", { href: SIGN_IN_AGAIN, target: "_blank", className }, "Sign in again in a new tab");

export function offerSignIn(notice) {
  if (isSignedOut && notice.textContent && !notice.querySelector("a")) notice.append(" ", signInLink());
}

// Signing in renews the token in the cookie, but not in the page, which serves only if a proxy hides the cookie.
function csrfToken() {
  const inCookie = document.cookie.match(/(?:^|; )csrftoken=(\w+)/)?.[1];
  return inCookie ?? document.querySelector("[name=csrfmiddlewaretoken]").value;
}

export class ApiError extends Error {
  // `status` is 0 when the server could not be reached.
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

export async function api(method, path, { body, headers = {} } = {}) {
  const isJson = body !== undefined && !(body instanceof Blob || body instanceof FormData);
  let response;
  try {
    response = await fetch(`/api/v1/${path}`, {
      method,
      body: isJson ? JSON.stringify(body) : body,
      headers: {
        "X-CSRFToken": csrfToken(),
        ...(isJson && { "Content-Type": "application/json" }),
        ...headers,
      },
    });
  } catch {
    throw new ApiError("The server cannot be reached. Check the connection, then try again.", 0);
  }
  isSignedOut = response.status === 401;
  if (isSignedOut) throw new ApiError("You were signed out. Try again once you have signed in.", 401);
  const answer = await response.json().catch(() => ({}));
  if (!response.ok) throw new ApiError(answer.detail ?? `The server answered with error ${response.status}.`, response.status);
  return answer;
}
