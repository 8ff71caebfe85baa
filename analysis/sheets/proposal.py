"""What reading a sheet gives: how it was understood, what would be stored, and what is still open."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

from analysis.core.errors import InputError
from analysis.sheets.corrections import (
    CONDITION,
    KEYS,
    PARTICIPANT,
    SESSION,
    TEXT,
    UNUSED,
    Corrections,
)
from analysis.sheets.matching import Vocabulary
from analysis.sheets.profile import Profile

PERSONAL = "personal"
BOOKKEEPING = "bookkeeping"
EMPTY = "empty"
UNHEADED = "unheaded"
VARYING_TEXT = "varying-text"
UNPLACED = "unplaced"
NO_EXCLUSION = "no-exclusion"
CHOSEN = "chosen"
# Why a column is not used.
REASONS = {
    PERSONAL: "could identify someone",
    BOOKKEEPING: "the survey tool’s bookkeeping",
    EMPTY: "empty",
    UNHEADED: "notes without a heading",
    VARYING_TEXT: "text that varies within a person, where a score needs numbers",
    UNPLACED: "several values per person, and no condition or session to tell them apart",
    NO_EXCLUSION: "no part of an exclusion",
    CHOSEN: "as you chose",
}


@dataclass(frozen=True)
class Known:
    """What a study has before the sheet. Each `former_` leads from earlier names to present ones."""

    codes: Sequence[str]
    labels: Sequence[str] = ()
    sessions: Sequence[str] = ()
    scores: Collection[str] = ()
    former_codes: Mapping[str, str] = field(default_factory=dict)
    former_labels: Mapping[str, str] = field(default_factory=dict)
    former_sessions: Mapping[str, str] = field(default_factory=dict)
    # Columns that the user has asked for elsewhere, as a covariate. They are used whatever they look like.
    wanted: Collection[str] = ()
    # False while the recordings' label files may still bring conditions and sessions.
    is_complete: bool = True

    def vocabulary(self, role: str) -> Vocabulary:
        return {
            PARTICIPANT: Vocabulary(self.codes, self.former_codes, are_people=True),
            CONDITION: Vocabulary(self.labels, self.former_labels),
            SESSION: Vocabulary(self.sessions, self.former_sessions),
        }[role]


@dataclass
class Column:
    heading: str
    # The question's text, where a survey tool gives it.
    description: str = ""
    role: str = UNUSED
    type: str = TEXT
    missing_codes: list[str] = field(default_factory=list)
    # A key of `REASONS`, if it is not used.
    reason: str = ""
    # Whether it is personal or bookkeeping, used or not.
    is_private: bool = False
    examples: list[str] = field(default_factory=list)

    @property
    def why(self) -> str:
        return REASONS.get(self.reason, "")


@dataclass(frozen=True)
class Match:
    """A word in the column of participants, conditions or sessions, and what it stands for."""

    role: str
    written: str
    # Empty if its rows are not used.
    name: str
    # Otherwise the study has nothing of that name as yet.
    is_known: bool


@dataclass(frozen=True)
class Answer:
    text: str
    corrections: Corrections


@dataclass(frozen=True)
class Question:
    """Two readings fit, and the sheet cannot say which is meant."""

    text: str
    answers: tuple[Answer, ...] = ()


class OpenQuestion(InputError):
    """`word` says how an answer is given, such as by a flag."""

    def __init__(self, questions: Sequence[Question], word: Callable[[Corrections], str]) -> None:
        lines = []
        for question in questions:
            lines.append(question.text)
            lines += [f"  {answer.text}: {word(answer.corrections)}" for answer in question.answers]
        super().__init__("\n".join(lines))
        self.questions = questions


@dataclass
class Proposal:
    """`matching` says how rows were paired with the study; `warnings` what could not be used."""

    name: str
    heading_row: int = 1
    columns: list[Column] = field(default_factory=list)
    matches: list[Match] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    matching: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    by_number: bool = False
    # What would be stored, by participant.
    profiles: dict[str, Profile] = field(default_factory=dict)
    # Likewise what it takes back: where it has a code for no answer, or says that someone is not excluded.
    withdrawn: dict[str, Profile] = field(default_factory=dict)
    # The conditions whose rows have scores, in the sheet's order.
    labels: list[str] = field(default_factory=list)
    # The study's participants, conditions and sessions, by their roles.
    names: dict[str, Sequence[str]] = field(default_factory=dict)
    is_of_conditions: bool = False

    @property
    def gives_values(self) -> bool:
        return bool(self.profiles or self.withdrawn) or self.is_of_conditions

    def headings(self, role: str) -> list[str]:
        return [column.heading for column in self.columns if column.role == role]

    @property
    def participant_column(self) -> str:
        return "".join(self.headings(PARTICIPANT))

    @property
    def label_column(self) -> str:
        return "".join(self.headings(CONDITION))

    @property
    def session_column(self) -> str:
        return "".join(self.headings(SESSION))

    @property
    def as_shown(self) -> Corrections:
        """Corrections that leave nothing to guess, so that reading again gives just this."""
        matches = {role: {one.written: one.name for one in self.matches if one.role == role} for role in KEYS}
        used = [column for column in self.columns if column.role not in (*KEYS, UNUSED)]
        return Corrections(
            column_roles={column.heading: column.role for column in self.columns},
            column_types={column.heading: column.type for column in used},
            missing_codes={column.heading: column.missing_codes for column in used},
            match_participants=matches[PARTICIPANT],
            match_conditions=matches[CONDITION],
            match_sessions=matches[SESSION],
            heading_row=self.heading_row,
        )

    def require_answers(self, word: Callable[[Corrections], str]) -> None:
        if self.questions:
            raise OpenQuestion(self.questions, word)
