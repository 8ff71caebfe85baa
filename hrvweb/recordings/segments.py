"""A change of the segments, when an earlier one that it was made on has been withdrawn or reinstated.

Such an edit holds the whole list, before and after. Only the difference between the two is its author's.
Two changes of the same stretch cannot be told apart in this way, so they come and go in order.
"""

from collections.abc import Sequence

from analysis.core.spans import Segment
from hrvweb.recordings.models import Edit
from hrvweb.studies.models import Label
from hrvweb.studies.names import Names

_REPLACING = (Edit.Action.LABEL, Edit.Action.LABEL_FILE, Edit.Action.RUN, Edit.Action.DETACH)
_LABELLING = (*_REPLACING, Edit.Action.SEGMENTS)


def read_segments(edit: Edit, detail: str, conditions: Sequence[Label]) -> tuple[Segment, ...] | None:
    """One of an edit's lists, with the names that its conditions have now. None if it has no such list."""
    if detail not in edit.details:
        return None
    names = Names(conditions, edit.created)
    return tuple(Segment(**row | {"label": names.present(row["label"])}) for row in edit.details[detail])


def find_former_segments(
    edit: Edit, edits: Sequence[Edit], conditions: Sequence[Label]
) -> tuple[Segment, ...] | None:
    """The segments from before the changes that stood when `edit` was made, and stand no longer."""
    former = None
    for earlier in reversed(edits[: edits.index(edit)]):
        if earlier.undone_at is not None and earlier.undone_at < edit.created:
            continue
        if _replaces_all(earlier) or (earlier.action == Edit.Action.SEGMENTS and not earlier.undone_at):
            break
        if earlier.action == Edit.Action.SEGMENTS:
            former = read_segments(earlier, "before", conditions)
    return former


def repeat_change(
    before: Sequence[Segment], after: Sequence[Segment], present: Sequence[Segment]
) -> tuple[Segment, ...]:
    """`present`, changed as `before` was into `after`. What is added displaces what it overlaps."""
    added = [segment for segment in after if segment not in before]
    kept = [segment for segment in present if segment in after or segment not in before]
    kept = [
        segment for segment in kept if segment in after or not any(_overlap(segment, new) for new in added)
    ]
    return tuple(sorted(dict.fromkeys([*kept, *added]), key=lambda segment: segment.start_s))


def find_obstacle(edit: Edit) -> Edit | None:
    """The edit that must be withdrawn or reinstated before this one can be."""
    if edit.action not in _LABELLING:
        return None
    edits = list(edit.recording.edits.filter(action__in=_LABELLING))
    position = edits.index(edit)
    for later in edits[position + 1 :]:
        if later.undone_at is None and _builds_on(later, edit):
            return later
        if later.undone_at is None and _replaces_all(later):
            break
    if edit.undone_at is None:
        return None
    for earlier in reversed(edits[:position]):
        if earlier.undone_at is None and _replaces_all(earlier):
            break
        if earlier.undone_at is not None and earlier.undone_at > edit.created and _builds_on(edit, earlier):
            return earlier
    return None


def _replaces_all(edit: Edit) -> bool:
    # Clearing the whole file's label leaves the segments alone.
    return edit.action in _REPLACING and edit.details.get("label") != ""


def _builds_on(later: Edit, earlier: Edit) -> bool:
    if "segments" not in later.details:
        return False
    if earlier.action != Edit.Action.SEGMENTS:
        return _replaces_all(earlier)
    # Up to 0.2.0, and in moving a run, only the new list is stored.
    if "before" not in later.details or "before" not in earlier.details:
        return True
    return any(_overlap(first, second) for first in _list_changed(earlier) for second in _list_changed(later))


def _list_changed(edit: Edit) -> set[Segment]:
    before, after = ({Segment(**row) for row in edit.details[detail]} for detail in ("before", "segments"))
    return before ^ after


def _overlap(first: Segment, second: Segment) -> bool:
    return first.start_s < second.end_s and second.start_s < first.end_s
