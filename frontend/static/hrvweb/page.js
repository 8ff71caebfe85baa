// What every page does.
import "./tooltip.js";

const closeMenus = (except) => {
  for (const menu of document.querySelectorAll(".menu[open]")) if (!menu.contains(except)) menu.open = false;
};
document.addEventListener("click", ({ target }) => closeMenus(target));
document.addEventListener("keydown", ({ key }) => key === "Escape" && closeMenus(null));

document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

document.addEventListener("change", ({ target }) => target.matches("[data-submit]") && target.form.requestSubmit());

for (const time of document.querySelectorAll("time[datetime]")) {
  time.textContent = new Date(time.dateTime).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" });
}

// The server shows a message once, so a reload that no one asked for would take a warning away unread.
const warnings = `warnings ${location.pathname}`;
function reloadWithWarnings() {
  const texts = [...document.querySelectorAll(".warning[data-message]")].map((notice) => notice.textContent);
  if (texts.length) sessionStorage.setItem(warnings, JSON.stringify(texts));
  location.reload();
}
for (const text of JSON.parse(sessionStorage.getItem(warnings) ?? "[]").reverse()) {
  const notice = Object.assign(document.createElement("p"), { className: "notice warning", textContent: text });
  notice.dataset.message = "";
  document.getElementById("main").prepend(notice);
}
sessionStorage.removeItem(warnings);

// While background work is under way, a [data-live] part renews itself from the same address.
// data-live="reload" reloads the whole page when the work ends.
async function renew(part) {
  try {
    const page = new DOMParser().parseFromString(await (await fetch(location.href)).text(), "text/html");
    const fresh = page.getElementById(part.id);
    if (!fresh || (part.dataset.live === "reload" && !fresh.dataset.live)) return reloadWithWarnings();
    const focused = part.contains(document.activeElement) && document.activeElement.getAttribute("href");
    if (fresh.innerHTML !== part.innerHTML) part.replaceChildren(...fresh.childNodes);
    if (focused) part.querySelector(`[href="${CSS.escape(focused)}"]`)?.focus({ preventScroll: true });
    if (!fresh.dataset.live) return delete part.dataset.live;
  } catch {
    // The server may be restarting: keep trying.
  }
  setTimeout(renew, 1000, part);
}
for (const part of document.querySelectorAll("[data-live]")) setTimeout(renew, 600, part);
