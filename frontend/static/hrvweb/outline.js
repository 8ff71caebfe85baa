// Says the design back as the choices change, before they are saved.
const outline = document.getElementById("outline");
const form = outline.closest("form");
let latest;

async function preview() {
  const ticket = Symbol();
  latest = ticket;
  const body = new FormData(form);
  body.set("preview", "1");
  const answer = await fetch(location.href, { method: "POST", body }).catch(() => null);
  const text = answer?.ok && !answer.redirected ? await answer.text() : null;
  if (ticket !== latest) return;
  if (text === null) {
    outline.textContent = "The design could not be shown for these choices. Save them to see it.";
  } else {
    outline.replaceChildren(...new DOMParser().parseFromString(text, "text/html").body.childNodes);
  }
}

form.addEventListener("change", preview);
