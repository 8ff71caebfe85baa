// Choosing a preset fills in its values, but for the study's own. Any value that differs from it is marked.
import { element } from "./elements.js";

const form = document.getElementById("settings");
const presets = JSON.parse(document.getElementById("presets").textContent);
const inputsOf = (name) => [...form.querySelectorAll(`[name="${name}"]`)];
const chosenPreset = () => Object.entries(presets[form.elements.preset.value]).filter(([name]) => name !== "preset");
const presetValue = (name) => presets[form.elements.preset.value][name];
const isTicked = (input, value) => (Array.isArray(value) ? value.includes(input.value) : value);
const asText = (value) => (Array.isArray(value) ? value.join(", ") : String(value));

function differs(name) {
  const value = presetValue(name);
  return inputsOf(name).some((input) => {
    if (input.type === "checkbox") return input.checked !== isTicked(input, value);
    return input.type === "number" ? input.valueAsNumber !== value : input.value !== asText(value);
  });
}

const fieldOf = (name) => inputsOf(name)[0].closest(".field");
// Typed or saved values. One stays the study's own while a preset that happens to share it is chosen.
const own = new Set(chosenPreset().map(([name]) => name).filter(differs));
const notice = element("div", { className: "notice warning stack tight", role: "status", hidden: true });
form.querySelector(".options").after(notice);

function markChanges() {
  for (const [name] of chosenPreset()) fieldOf(name).classList.toggle("changed", differs(name));
}

function describeTicks(boxes, isOn) {
  if (boxes.length === 1) return isOn(boxes[0]) ? "on" : "off";
  return boxes.filter(isOn).map((box) => box.labels[0].textContent.trim()).join("; ") || "none";
}

function describeValue(input, text) {
  const option = [...(input.options ?? [])].find(({ value }) => value === text);
  return option?.text ?? (text || "none");
}

function describeKept(name) {
  const inputs = inputsOf(name);
  const [first] = inputs;
  const title = fieldOf(name).querySelector("legend, label").textContent.trim();
  const [kept, ofPreset] = first.type === "checkbox"
    ? [describeTicks(inputs, (box) => box.checked), describeTicks(inputs, (box) => isTicked(box, presetValue(name)))]
    : [describeValue(first, first.value), describeValue(first, asText(presetValue(name)))];
  return `${title}: ${kept} (the preset has ${ofPreset})`;
}

function showKept() {
  const kept = [...own].filter(differs);
  const drop = element("button", { type: "button", className: "button small", onclick: dropOwn }, "Use the preset’s values instead");
  notice.hidden = !kept.length;
  notice.replaceChildren(
    element("strong", {}, "Your own values were kept"),
    element("ul", {}, ...kept.map((name) => element("li", {}, describeKept(name)))),
    element("div", {}, drop),
  );
}

function dropOwn() {
  own.clear();
  applyPreset();
  form.querySelector("[name=preset]:checked").focus();
}

function applyPreset() {
  for (const [name, value] of chosenPreset().filter(([name]) => !own.has(name))) {
    for (const input of inputsOf(name)) {
      if (input.type === "checkbox") input.checked = isTicked(input, value);
      else input.value = asText(value);
    }
  }
  markChanges();
  showKept();
  // On a low screen it would lie behind the Save button.
  notice.scrollIntoView({ block: "nearest" });
}

form.addEventListener("change", ({ target: { name } }) => {
  if (name === "preset") return applyPreset();
  if (presetValue(name) === undefined) return;
  if (differs(name)) own.add(name);
  else own.delete(name);
  markChanges();
  if (!notice.hidden) showKept();
});
markChanges();
for (const field of form.querySelectorAll("details .changed, details .errorlist")) field.closest("details").open = true;
