// How a sheet would be read, with the controls that correct it. It stores nothing.
import { element } from "./elements.js";
import { columnTable, KEYS, matchLists, roleOfAll } from "./sheet-tables.js";

// With more columns than these, the table gets a search.
const FEW_COLUMNS = 12;

// A role that only one column can have leaves the column that had it, as do the matches of that column.
function merge(corrections, added) {
  const merged = structuredClone(corrections);
  for (const role of Object.values(added.column_roles ?? {}).filter((one) => KEYS.includes(one))) {
    const others = Object.entries(merged.column_roles ?? {}).filter(([, earlier]) => earlier !== role);
    merged.column_roles = Object.fromEntries(others);
    delete merged[`match_${role}s`];
  }
  for (const [name, part] of Object.entries(added)) merged[name] = { ...merged[name], ...part };
  return merged;
}

const rank = ({ role }) => (KEYS.includes(role) ? 0 : role === "unused" ? 2 : 1);
const fold = (title, ...parts) =>
  element(
    "details",
    {},
    element("summary", {}, title),
    element("div", { className: "stack tight" }, ...parts),
  );

export class SheetProposal {
  proposal = null;
  error = "";
  #ask;
  #onChange;
  #latest = Promise.resolve();
  #turn = 0;
  // The corrections that gave what is shown.
  #accepted;
  // Rows keep their places while their roles are corrected.
  #order = new Map();
  #overview = element("div", { className: "stack tight" });
  #refusal = element("p", { className: "notice error small", role: "alert", hidden: true });
  #search = element("input", { type: "search", placeholder: "Find columns", ariaLabel: "Find columns" });
  #many = element("div", { className: "row" }, this.#search);
  #headingRow = element("input", { type: "number", min: 1 });
  #reset = element("button", { type: "button", className: "button small quiet" }, "Undo my corrections");
  #table = element("div", { className: "rows" });
  #lists = element("div", { className: "stack tight" });
  #columns;
  #matches = fold("Who and what matched", this.#lists);

  // `ask` gets corrections, and gives the server's proposal. `onChange` is called after each answer.
  constructor({ ask, onChange, corrections = {}, isOpen = false }) {
    this.#ask = ask;
    this.#onChange = onChange;
    this.corrections = this.#accepted = corrections;
    this.#many.append(roleOfAll(() => this.#listed(), this.#correct));
    const headingRow = element(
      "label",
      { className: "row help" },
      "The headings are in row",
      this.#headingRow,
    );
    const foot = element("div", { className: "row apart" }, headingRow, this.#reset);
    this.#columns = fold("Correct the columns", this.#many, this.#table, foot);
    this.#columns.open = isOpen;
    this.#columns.hidden = this.#matches.hidden = true;
    const parts = [this.#refusal, this.#overview, this.#columns, this.#matches];
    this.element = element("div", { className: "proposal stack tight" }, ...parts);

    this.#search.oninput = this.#columns.ontoggle = this.#matches.ontoggle = () => this.#drawControls();
    this.#headingRow.onchange = () => this.#restart({ heading_row: Number(this.#headingRow.value) || null });
    this.#reset.onclick = () => this.#restart({});
    // Enter ends the typing, and must not send a form around this.
    this.element.onkeydown = (event) => {
      if (event.key !== "Enter" || !event.target.matches("input")) return;
      event.preventDefault();
      event.target.dispatchEvent(new Event("change"));
    };
  }

  get canBeStored() {
    return Boolean(this.proposal?.gives_values) && !this.proposal.questions.length;
  }

  // Whether a correction is on its way, so that what is shown lacks it.
  get isBehind() {
    return this.corrections !== this.#accepted;
  }

  // Ask again. It resolves when the newest answer is shown.
  async refresh() {
    this.#latest = this.#load(++this.#turn, this.corrections);
    for (let awaited; awaited !== this.#latest; ) {
      awaited = this.#latest;
      await awaited;
    }
  }

  async #load(turn, corrections) {
    this.element.ariaBusy = "true";
    const answer = await this.#ask(corrections).catch((error) => error);
    if (turn !== this.#turn) return;
    this.element.ariaBusy = null;
    this.error = answer instanceof Error ? answer.message : "";
    if (!this.error) [this.proposal, this.#accepted] = [answer, corrections];
    this.corrections = this.#accepted;
    this.#draw();
    this.#onChange();
  }

  #correct = (added) => {
    this.corrections = merge(this.corrections, added);
    this.refresh();
  };

  #restart(corrections) {
    this.#order.clear();
    this.corrections = corrections;
    this.refresh();
  }

  #listed() {
    const wanted = this.#search.value.trim().toLowerCase();
    return this.proposal.columns
      .filter(({ heading, description }) => `${heading} ${description}`.toLowerCase().includes(wanted))
      .sort((one, other) => this.#order.get(one.heading) - this.#order.get(other.heading));
  }

  #question({ text, answers }) {
    const buttons = answers.map((answer) => {
      const onclick = () => {
        this.#columns.firstChild.focus();
        this.#correct(answer.corrections);
      };
      return element("button", { type: "button", className: "button small", onclick }, answer.text);
    });
    const row = buttons.length ? element("div", { className: "row" }, ...buttons) : "";
    return element(
      "div",
      { className: "notice warning stack tight", role: "status" },
      element("strong", {}, text),
      row,
    );
  }

  #draw() {
    const { proposal } = this;
    const isCorrected = Object.keys(this.corrections).length > 0;
    this.#refusal.hidden = !this.error;
    this.#refusal.replaceChildren(this.error);
    // A remembered correction may name a participant who has left the table since.
    const again = element("button", { type: "button", className: "button small" }, "Start again");
    again.onclick = this.#reset.onclick;
    if (this.error && isCorrected) this.#refusal.append(" ", again);
    if (!proposal) return;

    const withoutName = (text) =>
      text
        .replace(`${proposal.name}: `, "")
        .replace(/^the |^cells /, (word) => word[0].toUpperCase() + word.slice(1));
    const pairs = proposal.summary.flatMap(([title, text]) => [
      element("dt", {}, title),
      element("dd", {}, text),
    ]);
    const warnings = proposal.warnings.map((text) => element("li", {}, withoutName(text)));
    const isMatched = proposal.matching.length > 0;
    this.#overview.replaceChildren(
      ...proposal.questions.map((question) => this.#question(question)),
      isMatched ? element("p", { className: "small" }, proposal.matching.map(withoutName).join(" ")) : "",
      isMatched && pairs.length ? element("dl", { className: "pairs" }, ...pairs) : "",
      warnings.length
        ? element("div", { className: "notice warning small" }, element("ul", {}, ...warnings))
        : "",
    );
    for (const column of proposal.columns) {
      if (!this.#order.has(column.heading)) this.#order.set(column.heading, rank(column));
    }
    this.#columns.hidden = !proposal.columns.length;
    this.#matches.hidden = !proposal.matches.length;
    this.#many.hidden = proposal.columns.length <= FEW_COLUMNS;
    this.#reset.hidden = !isCorrected;
    this.#headingRow.value = proposal.heading_row;
    this.#drawControls();
  }

  // Only what is open is drawn, as a survey may have hundreds of columns and of participants.
  #drawControls() {
    if (!this.proposal) return;
    const keyed = () => [...this.element.querySelectorAll("[data-key]")];
    const focused = keyed().find((control) => control === document.activeElement);
    const scrolled = new Map(keyed().map((part) => [part.dataset.key, part.scrollTop]));
    this.#table.replaceChildren(this.#columns.open ? columnTable(this.#listed(), this.#correct) : "");
    this.#lists.replaceChildren(...(this.#matches.open ? matchLists(this.proposal, this.#correct) : []));
    for (const part of keyed()) {
      if (scrolled.get(part.dataset.key)) part.scrollTop = scrolled.get(part.dataset.key);
      if (part.dataset.key === focused?.dataset.key) part.focus({ preventScroll: true });
    }
  }
}
