"""From a sheet of participants, scores or exclusions to a proposal. Nothing is stored here."""

import re
from collections.abc import Mapping, Sequence

from analysis.core.errors import InputError
from analysis.core.spans import label_key
from analysis.sheets import exclusions, measures
from analysis.sheets.corrections import (
    ATTRIBUTE,
    CONDITION,
    EVERY_COLUMN,
    EXCLUSION,
    KEYS,
    NUMBER,
    PARTICIPANT,
    SCORE,
    SESSION,
    TEXT,
    UNCORRECTED,
    UNUSED,
    Corrections,
)
from analysis.sheets.grid import Grid
from analysis.sheets.keys import REASON, Keys, find_excluded, find_label_and_session, varies
from analysis.sheets.participants import find_participants
from analysis.sheets.privacy import find_private
from analysis.sheets.proposal import (
    CHOSEN,
    EMPTY,
    NO_EXCLUSION,
    PERSONAL,
    UNHEADED,
    Answer,
    Column,
    Known,
    Proposal,
    Question,
)
from analysis.sheets.rows import Placed, doubt_sessions, drop_previews, find_unfinished, place_rows
from analysis.sheets.values import Values, propose_missing_codes, read_values
from analysis.sheets.wording import describe_kept, describe_values
from analysis.text.sheet import list_some

_EXAMPLES = 3
_LONGEST_EXAMPLE = 40


def propose_sheet(
    grid: Grid,
    known: Known,
    corrections: Corrections = UNCORRECTED,
    *,
    are_exclusions: bool = False,
    has_conditions: bool = True,
) -> Proposal:
    """How the sheet reads with these corrections. While it has `questions`, its values must not be used.

    With `are_exclusions`, it was given as a list of who is left out. Without `has_conditions`, no column is
    taken for one of conditions. Raises `InputError` for what no correction can mend.
    """
    grid, warnings = drop_previews(grid.headed_by(corrections.heading_row))
    reader = _Reader(grid, known, corrections)
    reader.proposal.warnings += warnings
    if keys := reader.find_keys(are_exclusions, has_conditions):
        reader.read(keys, are_exclusions)
    else:
        reader.show_unmatched()
    reader.proposal.warnings = list(dict.fromkeys(reader.proposal.warnings))
    return reader.proposal


class _Reader:
    """Fills one proposal."""

    def __init__(self, grid: Grid, known: Known, corrections: Corrections) -> None:
        _check_corrections(grid, corrections)
        self.grid, self.known, self.corrections = grid, known, corrections
        self.chosen = {grid.headings.index(name): role for name, role in corrections.column_roles.items()}
        self.columns = _list_columns(grid, known)
        self.proposal = Proposal(grid.name, grid.heading_row, self.columns, warnings=list(grid.warnings))
        self.proposal.names = {role: known.vocabulary(role).names for role in KEYS}

    def find_keys(self, are_exclusions: bool, has_conditions: bool) -> dict[str, int]:
        """The places of the columns of participants, conditions and sessions. Empty if the first is open."""
        grid = self.grid
        codes, labels, sessions = map(self.known.vocabulary, (PARTICIPANT, CONDITION, SESSION))
        keys = {role: at for at, role in self.chosen.items() if role in KEYS}
        private = {at for at in grid.places if self.columns[at].is_private}
        if PARTICIPANT not in keys:
            found = find_participants(grid.hide(self.chosen), codes, labels, private)
            if isinstance(found, Question):
                self.proposal.questions.append(found)
                return {}
            keys[PARTICIPANT] = found

        # A survey's own column may well name the condition, as SoSci's questionnaire or REDCap's event.
        naming = {
            at for at in private if at == grid.survey.event or self._names_places(at, keys[PARTICIPANT])
        }
        open_grid = grid.hide((self.chosen.keys() | (private - naming)) - set(keys.values()))
        if are_exclusions or self._holds_only_exclusions(open_grid, keys[PARTICIPANT]):
            others = open_grid.hide({at for role, at in keys.items() if role != PARTICIPANT})
            places = find_excluded(others, keys[PARTICIPANT], labels, sessions)
        else:
            chosen = Keys(keys.get(CONDITION), keys.get(SESSION))
            places = find_label_and_session(
                open_grid, keys[PARTICIPANT], labels, sessions, chosen, has_conditions
            )
        guessed = {CONDITION: places.label, SESSION: places.session}
        return {role: at for role, at in guessed.items() if at is not None} | keys

    def show_unmatched(self) -> None:
        """Without participants, the other columns can only be told roughly."""
        for at, column in enumerate(self.columns):
            column.role = self.chosen.get(at, UNUSED if column.reason else ATTRIBUTE)
            column.type = read_values(self.grid, at, (), [True] * len(self.grid.rows)).type

    def read(self, keys: Mapping[str, int], are_exclusions: bool) -> None:
        grid, proposal = self.grid, self.proposal
        for role, at in keys.items():
            self._give_role(at, role)
        rows = place_rows(proposal, grid, keys, self.known, self.corrections)
        free = [at for at in grid.places if at not in keys.values()]
        excluding = self._find_excluding(free, rows, are_exclusions)
        others = [at for at in free if at not in excluding]
        if are_exclusions:
            for at in (at for at in others if at not in self.chosen):
                self.columns[at].reason = self.columns[at].reason or NO_EXCLUSION
        self._read_measures(others, rows)
        if proposal.headings(SCORE):
            proposal.warnings += doubt_sessions(proposal, grid, rows, self.known)
        if SESSION in keys and CONDITION not in keys:
            measures.split_scores(proposal, self.known)
        proposal.labels = measures.order_labels(proposal, rows)
        if excluding or are_exclusions:
            types = {at: self.columns[at].type for at in excluding}
            exclusions.exclude_rows(proposal, grid, rows, types, self.known, are_exclusions)
        if not proposal.gives_values and not proposal.questions:
            proposal.warnings.append(f"{grid.name} gives nothing to store.")

    def _give_role(self, at: int, role: str, reason: str = "") -> None:
        self.columns[at].role = role
        self.columns[at].reason = (reason or CHOSEN) if role == UNUSED else ""

    def _names_places(self, at: int, at_code: int) -> bool:
        written = self.grid.distinct(at)
        if self.grid.is_headed(at, "name"):
            # People's names differ between people, and those of conditions within them.
            is_shared = 2 * len(written) <= len(self.grid.rows) and varies(self.grid, at, [at_code])
            return is_shared or bool(self.known.vocabulary(CONDITION).match(written, by_number=False))
        if self.grid.headings[at] != "QUESTNNR" or len(written) < 2:
            return False
        vocabularies = map(self.known.vocabulary, (CONDITION, SESSION))
        return not self.known.labels or any(one.match(written, by_number=False) for one in vocabularies)

    def _holds_only_exclusions(self, grid: Grid, at_code: int) -> bool:
        if not any(exclusions.is_about_exclusion(grid, at, self.known) for at in grid.places):
            return False
        keys = find_excluded(grid, at_code, self.known.vocabulary(CONDITION), self.known.vocabulary(SESSION))
        others = [at for at in grid.places if at not in (at_code, *keys) and grid.distinct(at)]
        return all(exclusions.is_about_exclusion(grid, at, self.known) for at in others)

    def _find_excluding(self, free: Sequence[int], rows: Sequence[Placed], are_exclusions: bool) -> list[int]:
        """The columns of exclusion, which get their role and type here."""
        grid, known = self.grid, self.known
        chosen = [at for at in free if self.chosen.get(at) == EXCLUSION]
        undecided = [at for at in free if at not in self.chosen and not self.columns[at].reason]
        found = [at for at in undecided if exclusions.is_about_exclusion(grid, at, known)]
        if are_exclusions:
            lists_everyone = {row.code for row in rows} >= set(self.known.codes)
            found, questions = exclusions.find_exclusion_columns(
                grid, undecided, known, lists_everyone, bool(chosen)
            )
            self.proposal.questions += questions
        elif chosen:
            found = [at for at in found if grid.is_headed(at, REASON)]
        elif found != undecided or {ATTRIBUTE, SCORE}.intersection(self.chosen.values()):
            self.proposal.warnings += exclusions.doubt_attributes(grid, undecided, known)
            found = []
        elif found and not any(exclusions.says_whether(grid, at, known) for at in found):
            self.proposal.questions.append(exclusions.ask_whether_excluding(grid, found))
        untyped = [
            at for at in chosen if self.corrections.column_types.get(grid.headings[at], NUMBER) == NUMBER
        ]
        self.proposal.questions += exclusions.ask_directions(grid, untyped, known)
        for at in (*chosen, *found):
            self._give_role(at, EXCLUSION)
            kind = self.corrections.column_types.get(grid.headings[at])
            self.columns[at].type = (
                kind if kind and kind != NUMBER else exclusions.propose_type(grid, at, known)
            )
        return sorted({*chosen, *found})

    def _read_measures(self, places: Sequence[int], rows: Sequence[Placed]) -> None:
        grid, proposal = self.grid, self.proposal
        wanted = [at for at in places if not self.columns[at].reason or self.chosen.get(at, UNUSED) != UNUSED]
        for at in set(places) - set(wanted):
            self._give_role(at, UNUSED, self.columns[at].reason)
        codes = propose_missing_codes(grid, wanted, find_unfinished(proposal, grid, rows))
        has_places = bool(proposal.label_column or proposal.session_column)
        # In REDCap, what holds for the whole study is asked at a person's first event.
        enrolment = {row.code: row for row in reversed(rows)} if grid.survey.event is not None else {}
        read: dict[str, Values] = {}
        undecided: dict[str, list[Column]] = {}
        kept: dict[str, list[str]] = {}
        for at in wanted:
            column = self.columns[at]
            given = self.corrections.missing_codes
            is_answered = column.heading in given or EVERY_COLUMN in given
            missing = codes[at].missing
            if EVERY_COLUMN in given:
                missing = [*grid.variables[at].missing_codes, *given[EVERY_COLUMN]]
            column.missing_codes = list(given.get(column.heading, missing))
            values = self._read_values(at, rows)
            column.type, cells = values.type, measures.gather_cells(rows, values)
            role, reason = measures.propose_role(
                column.heading, cells, values.type, has_places, self.known, enrolment
            )
            self._give_role(at, self.chosen.get(at, role), reason)
            if column.role != UNUSED:
                measures.fill_profiles(proposal, column.heading, cells, column.role == SCORE)
            if column.role != UNUSED and values.type == NUMBER and not is_answered:
                for code in codes[at].doubtful:
                    undecided.setdefault(code, []).append(column)
                for code in codes[at].kept:
                    kept.setdefault(code, []).append(column.heading)
            if column.role != UNUSED or column.reason == EMPTY:
                measures.withdraw(proposal, column, [rows[place] for place in values.unanswered], cells)
            if column.reason != CHOSEN:
                read[column.heading] = values
        proposal.warnings += describe_values(grid.name, read)
        proposal.warnings += describe_kept(grid.name, kept)
        proposal.questions += [_ask_whether_code(grid, code, columns) for code, columns in undecided.items()]

    def _read_values(self, at: int, rows: Sequence[Placed]) -> Values:
        is_used, missing = [bool(row.code) for row in rows], self.columns[at].missing_codes
        values = read_values(self.grid, at, missing, is_used, self._chosen_type(at))
        if values.type == NUMBER or self._chosen_type(at) or not values.is_numbered:
            return values
        if self.grid.variables[at].is_categorical:
            return values
        # Numbered words that change from condition to condition are a rating, whatever they say.
        answers = {
            (row.code, value) for row, value in zip(rows, values.by_row, strict=True) if row.code and value
        }
        is_rating = len({value for _, value in answers}) > 2 and len(answers) >= 1.5 * len(dict(answers))
        return read_values(self.grid, at, missing, is_used, NUMBER) if is_rating else values

    def _chosen_type(self, at: int) -> str:
        if self.chosen.get(at) == SCORE:
            return NUMBER
        kind = self.corrections.column_types.get(self.grid.headings[at], "")
        return kind if kind in (NUMBER, TEXT) else ""


def _check_corrections(grid: Grid, corrections: Corrections) -> None:
    for heading in corrections.headings:
        if heading not in grid.headings:
            raise InputError(f"{grid.name} has no column “{heading}”. It has: {list_some(grid.headings)}.")
    for key in KEYS:
        headings = [f"“{heading}”" for heading, role in corrections.column_roles.items() if role == key]
        if len(headings) > 1:
            raise InputError(f"Only one column of {grid.name} can name the {key}: {' or '.join(headings)}.")


def _list_columns(grid: Grid, known: Known) -> list[Column]:
    """Each with the reason not to use it, if it has one whatever the others' roles."""
    cells = {heading: grid.distinct(at) for at, heading in enumerate(grid.headings)}
    descriptions = [variable.description for variable in grid.variables]
    private = find_private(cells, descriptions)
    wanted = set(map(label_key, known.wanted))
    columns = []
    for heading, description in zip(grid.headings, descriptions, strict=True):
        column = Column(heading, description if description != heading else "", is_private=heading in private)
        if heading in private and label_key(heading) not in wanted:
            column.reason = private[heading]
        elif not cells[heading]:
            column.reason = EMPTY
        elif re.fullmatch(r"Column \d+", heading) and label_key(heading) not in wanted:
            column.reason = UNHEADED
        if private.get(heading) != PERSONAL:
            column.examples = [cell[:_LONGEST_EXAMPLE] for cell in cells[heading][:_EXAMPLES]]
        columns.append(column)
    return columns


def _ask_whether_code(grid: Grid, code: str, columns: Sequence[Column]) -> Question:
    as_value = {column.heading: column.missing_codes for column in columns}
    as_code = {heading: [*codes, code] for heading, codes in as_value.items()}
    headings = list_some(f"“{heading}”" for heading in as_value)
    return Question(
        f"Is {code} under {headings} of {grid.name} a value, or the code for no answer?",
        (
            Answer("It means no answer", Corrections(missing_codes=as_code)),
            Answer("It is a value", Corrections(missing_codes=as_value)),
        ),
    )
