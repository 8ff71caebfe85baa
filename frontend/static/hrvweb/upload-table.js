// The table of proposed recordings that the user corrects.
import { element as make } from "./elements.js";
import { loadChoices, recall, remember } from "./upload-memory.js";
import { chosenSheets, showSheets } from "./upload-sheets.js";
import { counted, sizeText } from "./upload-files.js";

const form = document.querySelector('[data-part="table"]');
const part = (name) => form.querySelector(`[data-part="${name}"]`);
let lines = [];
let labelFiles = new Map();
let beltFiles = new Map();
let sessionChoices = [];

const pathOf = (location) => location.slice(location.indexOf("/") + 1);
const keyOf = (row) => row.id ?? `recording ${row.recording}${"events" in row ? " events" : ""}`;
const lastLabelFile = () => recall("last chosen").labels;
// The name that stands for a proposed label or session, also in files that are dropped later.
const nameFor = (field, proposed) => recall(`${field} ${proposed}`).name ?? proposed;

// Without the folders that all files share. Two drops can each bring a file of one path.
function titlesOf(rows) {
  const [titles, seen] = [new Map(), new Map()];
  let shared = pathOf(rows[0]?.file ?? "").replace(/[^/]*$/, "");
  while (!rows.every(({ file }) => pathOf(file).startsWith(shared))) shared = shared.replace(/[^/]*\/$/, "");
  for (const file of new Set(rows.map((row) => row.file))) {
    const path = pathOf(file).slice(shared.length);
    seen.set(path, (seen.get(path) ?? 0) + 1);
    titles.set(file, seen.get(path) > 1 ? `${path} (${seen.get(path)})` : path);
  }
  return titles;
}

function change(line, values) {
  Object.assign(line.row, values);
  remember(keyOf(line.row), values);
  refresh(line);
}

const giveLabelFile = (line, labels) => change(line, { labels, ...(labels && { label: "" }) });
const unlabelledLines = () => lines.filter(({ row }) => row.ticked && "labels" in row && !row.label && !row.labels);

function refresh({ row, controls }) {
  for (const [name, control] of Object.entries(controls)) {
    if (name === "ticked") control.checked = row.ticked;
    else {
      if (filesFor(name) && control.length <= filesFor(name).size) listFiles(control, name, row[name] ? [row[name]] : []);
      if (control.value !== (row[name] ?? "")) control.value = row[name] ?? "";
      control.disabled = !row.ticked;
    }
  }
}

const filesFor = (name) => ({ labels: labelFiles, events: labelFiles, breathing: beltFiles })[name];

function listFiles(select, name, files) {
  select.replaceChildren(new Option("None", ""), ...files.map((file) => new Option(filesFor(name).get(file), file)));
}

function makeControl(line, name, ariaLabel) {
  const { row } = line;
  let control;
  if (name === "ticked") {
    control = make("input", { type: "checkbox", ariaLabel, oninput: () => change(line, { ticked: control.checked }) });
  } else if (filesFor(name)) {
    control = make("select", { ariaLabel, required: !row.id });
    control.oninput = () => {
      if (name !== "labels") return change(line, { [name]: control.value || null });
      remember("last chosen", { labels: control.value || null });
      giveLabelFile(line, lastLabelFile());
    };
    // Hundreds of rows with hundreds of choices each would stall the page, so a list fills when it is used.
    control.onfocus = control.onpointerdown = () => {
      if (control.length <= filesFor(name).size) listFiles(control, name, [...filesFor(name).keys()]);
      control.value = row[name] ?? "";
    };
  } else {
    control = make("input", { type: "text", ariaLabel, required: name === "participant", maxLength: name === "label" ? 200 : 100 });
    control.oninput = () => {
      change(line, { [name]: control.value, ...(name === "label" && control.value && { labels: null }) });
      if (name === "group") giveGroup(row.participant, control.value);
    };
    if (name === "label" || name === "session") offerToRenameAll(line, name, control);
    if (name === "session") control.setAttribute("list", "upload-sessions");
    // Enter in a cell must not start the analysis of a table that is half corrected.
    control.onkeydown = (event) => {
      if (event.key !== "Enter") return;
      event.preventDefault();
      lines.slice(lines.indexOf(line) + 1).find((next) => next.row.ticked)?.controls[name]?.focus();
    };
  }
  line.controls[name] = control;
  return make("td", { className: name === "session" ? "session" : "" }, control);
}

// Names such as Subject01_1 give labels like "1", which no one should have to retype row by row.
function offerToRenameAll(line, field, control) {
  const { row } = line;
  const proposed = line.proposed[field];
  const alike = () => lines.filter((other) => other.row.ticked && other.proposed[field] === proposed && other.row[field] === nameFor(field, proposed));
  const offer = make("button", { type: "button", className: "button small", style: "margin-top: 4px" });
  offer.onclick = () => {
    for (const other of alike()) change(other, { [field]: row[field] });
    // Files that are dropped later, and name no session, may well be another day's.
    if (proposed) remember(`${field} ${proposed}`, { name: row[field] });
    summarise();
    control.focus();
  };
  line.offers.push(() => {
    const isRenamed = (field === "session" || (proposed && row.label)) && row[field] !== nameFor(field, proposed);
    const count = isRenamed ? alike().length : 0;
    offer.textContent = `${!proposed ? "Fill" : row[field] ? "Rename" : "Clear"} the ${counted(count, "other")} too`;
    if (count) control.after(offer);
    else offer.remove();
  });
}

const codeOf = (participant) => participant.trim().toLowerCase();
const linesOf = (participant) => lines.filter(({ row }) => row.id && codeOf(row.participant) === codeOf(participant));

function giveGroup(participant, group) {
  for (const line of linesOf(participant)) change(line, { group });
  remember(`participant ${codeOf(participant)}`, { group });
}

// A row's own corrections come before those that were made for its label or its participant.
function correct(proposed) {
  const own = recall(keyOf(proposed));
  const ofParticipant = recall(`participant ${codeOf(own.participant ?? proposed.participant)}`);
  return { ...proposed, label: nameFor("label", proposed.label), session: nameFor("session", proposed.session), ...ofParticipant, ...own };
}

function makeLine(proposed, title, facts, fields) {
  const line = { row: correct(proposed), proposed, controls: {}, offers: [] };
  const heading = make("th", { scope: "row" }, title, " ", make("span", { className: "help" }, facts));
  heading.append(...proposed.notes.map((note) => make("p", { className: "help note" }, note)));
  const cells = Object.entries(fields).map(([name, about]) => makeControl(line, name, `${about} ${title}`));
  line.element = make("tr", {}, makeControl(line, "ticked", `${proposed.id ? "Add" : fields.events ? "Give events to" : "Label"} ${title}`), heading, ...cells);
  refresh(line);
  lines.push(line);
  return line.element;
}

function describe(row) {
  const companions = row.companions.map((file) => file.split("/").at(-1));
  const options = Object.entries(row.options).map(([name, value]) => (name === "fs" ? `${value} Hz` : value));
  const levels = Object.entries(row.levels).map(([heading, text]) => `${heading}: ${text}`);
  const role = { labels: "a label file", events: "an events file", unknown: !row.notes.length && "not understood" }[row.role];
  return [sizeText(row.size), companions.length && `with ${companions.join(", ")}`, ...options, ...levels, role].filter(Boolean).join(" · ");
}

function fill(name, rows, selector = "tbody") {
  part(name).hidden = !rows.length;
  part(name).querySelector(selector).replaceChildren(...rows);
}

export function showTable({ id, proposal: { rows, relabel, add_events: addEvents, warnings, sessions, sheets = [] } }) {
  loadChoices(id);
  sessionChoices = [...sessions, ...rows.filter((row) => row.role === "recording" && row.session).map((row) => row.session)];
  part("sessions").replaceChildren(...[...new Set(sessionChoices)].map((name) => new Option(name)));
  lines = [];
  const titles = titlesOf(rows);
  const tables = rows.filter((row) => ["labels", "events", "people"].includes(row.role) || (row.role === "unknown" && /\.(csv|tsv|txt|xlsx?|ods)$/i.test(row.file)));
  // A narrow list has no room for folders, so they are shown only where the names are alike.
  const names = tables.map(({ file }) => file.split("/").at(-1));
  labelFiles = new Map(tables.map(({ file }, at) => [file, names.indexOf(names[at]) === names.lastIndexOf(names[at]) ? names[at] : titles.get(file)]));
  const fields = { participant: "Participant of", group: "Group of", session: "Session of", labels: "Label file of", label: "One condition for" };
  const hasEvents = rows.some((row) => row.role === "events" || row.events || recall(keyOf(row)).events);
  if (hasEvents) fields.events = "Events file of";
  for (const heading of form.querySelectorAll("[data-events]")) heading.hidden = !hasEvents;
  form.classList.toggle("with-events", hasEvents);
  const belts = new Set(rows.map((row) => row.breathing));
  beltFiles = new Map(rows.filter((row) => row.role === "breathing" || belts.has(row.file)).map(({ file }) => [file, titles.get(file)]));
  if (beltFiles.size) fields.breathing = "Belt of";
  for (const heading of form.querySelectorAll("[data-belt]")) heading.hidden = !beltFiles.size;
  const lineOf = (row) => makeLine(row, titles.get(row.file), describe(row), fields);
  const given = new Set([...[...rows, ...relabel, ...addEvents].flatMap((row) => [row.labels, row.events]), ...belts, ...sheets.map(({ file }) => file)]);
  showSheets(sheets);
  const others = rows.filter((row) => row.role !== "recording" && !given.has(row.file));

  fill("warnings", warnings.map((warning) => make("li", {}, warning)), "ul");
  fill("recordings", rows.filter((row) => row.role === "recording").map(lineOf));
  fill("relabel", relabel.map((row) => makeLine(row, `${row.participant} · ${row.name}`, "", { labels: "Label file of" })));
  fill("add-events", addEvents.map((row) => makeLine(row, `${row.participant} · ${row.name}`, "", { events: "Events file of" })));
  fill("others", others.map(lineOf));
  part("others").querySelector("summary").textContent = `${counted(others.length, "other file")}, not used`;
  part("others").open = others.length === lines.length || lines.some(({ row }) => row.ticked && row.id && row.role !== "recording");
  summarise();
}

export function choices() {
  const ticked = lines.map(({ row }) => row).filter((row) => row.ticked);
  return {
    rows: ticked.filter((row) => row.id).map(({ id, participant, group, session, label, labels, events, breathing }) => ({ id, participant, group, session, label, labels, events, breathing })),
    relabel: ticked.filter((row) => !row.id && "labels" in row).map(({ recording, labels }) => ({ recording, labels })),
    add_events: ticked.filter((row) => !row.id && "events" in row).map(({ recording, events }) => ({ recording, events })),
    sheets: chosenSheets(),
  };
}

const linesUnder = (box) => lines.filter(({ element }) => box.closest("table").contains(element));

function summarise() {
  const { rows, relabel, add_events: addEvents, sheets } = choices();
  const actions = [rows.length && `analyse ${counted(rows.length, "recording")}`, relabel.length && `label ${counted(relabel.length, "recording")}`, addEvents.length && `give events to ${counted(addEvents.length, "recording")}`, !rows.length && sheets.length && `add ${counted(sheets.length, "sheet")}`];
  const text = actions.filter(Boolean).join(" and ") || "nothing is ticked";
  part("start").textContent = text[0].toUpperCase() + text.slice(1);
  part("start").disabled = !actions.some(Boolean);
  const people = new Set(rows.map((row) => codeOf(row.participant))).size;
  const unlabelled = unlabelledLines().length;
  part("spread").hidden = !unlabelled || !labelFiles.has(lastLabelFile());
  part("spread").textContent = `Give them ${labelFiles.get(lastLabelFile())}`;
  for (const line of lines) for (const showOffer of line.offers) showOffer();
  const sessions = new Set(rows.map((row) => codeOf(row.session)).filter(Boolean)).size;
  const showsSessions = Boolean(sessions || sessionChoices.length || recall("table").showsSessions);
  const sessionless = (sessions || sessionChoices.length) && rows.filter((row) => !row.session.trim()).length;
  form.classList.toggle("with-sessions", showsSessions);
  part("add-sessions").hidden = showsSessions || !rows.length;
  const withEvents = rows.filter((row) => row.events).length;
  // Events need no labels.
  const bare = unlabelledLines().filter(({ row }) => !row.events).length;
  const facts = [rows.length > 1 && counted(people, "participant"), sessions && counted(sessions, "session"), sessionless && `${sessionless} with no session`, withEvents && `${withEvents} with events`, bare && `${bare} with no label chosen`];
  part("summary").textContent = sheets.length || lines.some(({ row }) => row.ticked || !["labels", "events"].includes(row.role))
    ? facts.filter(Boolean).join(" · ")
    : "Drop the recordings too.";
  for (const box of form.querySelectorAll("[data-all]")) {
    const ticks = linesUnder(box).map(({ row }) => row.ticked);
    box.checked = ticks.every(Boolean);
    box.indeterminate = !box.checked && ticks.some(Boolean);
  }
}

form.addEventListener("input", ({ target }) => {
  if (target.matches("[data-all]")) for (const line of linesUnder(target)) change(line, { ticked: target.checked });
  summarise();
});

part("add-sessions").addEventListener("click", () => {
  remember("table", { showsSessions: true });
  summarise();
  lines.find(({ row }) => row.id && row.ticked).controls.session.focus();
});

part("spread").addEventListener("click", () => {
  for (const line of unlabelledLines()) giveLabelFile(line, lastLabelFile());
  summarise();
  part("start").focus();
});
