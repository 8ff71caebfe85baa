// The controls that correct a sheet's proposal: a table of its columns, and lists of who matched whom.
import { element } from "./elements.js";

export const KEYS = ["participant", "session", "condition"];
const KEPT_LETTERS = 50;
const ROLES = {
  participant: "Participant",
  session: "Session",
  condition: "Condition",
  attribute: "Attribute",
  score: "Score",
  exclusion: "Exclusion",
  unused: "Not used",
};
const TYPES = {
  attribute: { number: "Number", text: "Text" },
  score: { number: "Number" },
  exclusion: { "yes-excludes": "Yes excludes", "no-excludes": "No excludes", text: "The reason" },
};

// `key` finds the control again once the proposal is drawn anew.
function choice(key, options, value, onchange) {
  const made = Object.entries(options).map(([name, text]) => new Option(text, name));
  const select = element("select", { ariaLabel: key, onchange: () => onchange(select.value) }, ...made);
  select.value = value;
  select.dataset.key = key;
  return select;
}

function missingCodes({ heading, missing_codes }, correct) {
  const key = `Missing codes of ${heading}`;
  const input = element("input", { type: "text", ariaLabel: key, value: missing_codes.join(", ") });
  input.dataset.key = key;
  input.onchange = () => correct({ missing_codes: { [heading]: input.value.split(/[,;]/) } });
  return input;
}

// A survey's long headings differ at their ends as often as at their starts.
function clipped(text, className = "") {
  const shown =
    text.length > 2 * KEPT_LETTERS ? `${text.slice(0, KEPT_LETTERS)}…${text.slice(-KEPT_LETTERS)}` : text;
  return element("span", { className: `clipped ${className}`, title: shown === text ? "" : text }, shown);
}

function columnRow(column, correct) {
  const { heading, role } = column;
  const setRole = (value) => correct({ column_roles: { [heading]: value } });
  const setType = (value) => correct({ column_types: { [heading]: value } });
  const cells = [
    element("th", { scope: "row" }, clipped(heading), clipped(column.description, "help")),
    element("td", {}, clipped(column.examples.join(" · "), "muted")),
    element("td", {}, choice(`Role of ${heading}`, ROLES, role, setRole)),
  ];
  if (role in TYPES) {
    cells.push(element("td", {}, choice(`Type of ${heading}`, TYPES[role], column.type, setType)));
    cells.push(element("td", {}, role === "exclusion" ? "" : missingCodes(column, correct)));
  } else {
    cells.push(element("td", { colSpan: 2, className: "muted" }, column.why));
  }
  return element("tr", { className: role === "unused" ? "unused" : "" }, ...cells);
}

export function columnTable(columns, correct) {
  const titles = ["Column", "First values", "Role", "Type", "Missing codes"];
  const head = element("tr", {}, ...titles.map((title) => element("th", { scope: "col" }, title)));
  const rows = columns.map((column) => columnRow(column, correct));
  return element("table", { className: "roles" }, element("thead", {}, head), element("tbody", {}, ...rows));
}

// For many columns at once. Those that name the participant, session or condition keep their roles.
export function roleOfAll(listColumns, correct) {
  const { attribute, score, unused } = ROLES;
  const options = { "": "Give those listed the role…", attribute, score, unused };
  const select = choice("Role of all columns that are listed", options, "", (role) => {
    // A private column is stored only at a word of its own.
    const columns = listColumns().filter((one) => !KEYS.includes(one.role) && !one.is_private);
    select.value = "";
    correct({ column_roles: Object.fromEntries(columns.map(({ heading }) => [heading, role])) });
  });
  return select;
}

function matchControl({ role, written, name, is_known }, names, correct) {
  const key = `The ${role} “${written}” is`;
  const options = [new Option("Not used", "")];
  if (role !== "participant" && !names.includes(written)) {
    const own = is_known ? written : name || written;
    options.push(new Option(`${own} (new)`, own));
  }
  const select = element(
    "select",
    { ariaLabel: key },
    ...options,
    ...names.map((one) => new Option(one, one)),
  );
  select.value = name;
  select.dataset.key = key;
  select.onchange = () => correct({ [`match_${role}s`]: { [written]: select.value } });
  return element("label", { className: is_known ? "" : "unmatched" }, element("span", {}, written), select);
}

export function matchLists({ matches, names }, correct) {
  return KEYS.flatMap((role) => {
    const own = matches.filter((match) => match.role === role);
    if (!own.length) return [];
    const controls = own.map((match) => matchControl(match, names[role], correct));
    const list = element("div", { className: "rows matches" }, ...controls);
    list.dataset.key = role;
    return [element("p", { className: "help" }, `${ROLES[role]}s: in the sheet, and in the study`), list];
  });
}
