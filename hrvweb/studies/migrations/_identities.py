"""From the names by which 0.1 and 0.2 kept scores and exclusions, to rows for conditions and columns.

The migration and the import of an older archive share this. Like a migration, it must not change once it is
released, and so it uses none of the application's code.
"""

import hashlib
import json
from collections.abc import Iterator, Mapping
from statistics import fmean
from typing import Any

from django.utils import timezone


def give_identities(
    apps: Any, study_id: int, renames: Mapping[str, str], profiles: Mapping[int, Mapping[str, Any]]
) -> None:
    """`renames` leads from a former key to a name. `profiles` has the three JSON fields, by participant."""
    study = _Study(apps, study_id, renames)
    for participant_id, profile in profiles.items():
        study.add_profile(participant_id, _mend_text(profile))
    study.rename_in_rows()


class _Study:
    def __init__(self, apps: Any, study_id: int, renames: Mapping[str, str]) -> None:
        self.apps, self.study_id, self.renames = apps, study_id, renames
        self.labels = {label.key: label for label in self.rows("studies.Label").filter(study=study_id)}
        self.columns: dict[tuple[str, bool], int] = {}
        for key, name in renames.items():
            label = self.find_label(name)
            label.former_names.append([key, None])
            label.save()
        # Such a label was added after the renaming, and files that used its name meant the renamed one.
        for key in renames.keys() & self.labels.keys():
            self.labels[key].named_at = timezone.now()
            self.labels[key].save()

    def rows(self, model: str) -> Any:
        return self.apps.get_model(model)._base_manager

    def rename(self, word: str) -> str:
        name = self.renames.get(_key(word), word)
        return self.labels[_key(name)].name if _key(name) in self.labels else name

    def find_label(self, word: str) -> Any:
        name = word if _key(word) in self.labels else self.rename(word)
        if _key(name) and _key(name) not in self.labels:
            # PostgreSQL's index takes no longer key.
            key = _key(name) if len(name) <= 600 else hashlib.sha256(_key(name).encode()).hexdigest()
            self.labels[_key(name)] = self.rows("studies.Label").create(
                study_id=self.study_id, name=" ".join(name.split()), key=key, is_listed=False
            )
        return self.labels.get(_key(name))

    def find_column(self, name: str, is_score: bool) -> int:
        if (name, is_score) not in self.columns:
            column = self.rows("studies.Column").create(study_id=self.study_id, name=name, is_score=is_score)
            self.columns[name, is_score] = column.pk
        return self.columns[name, is_score]

    def add_profile(self, participant_id: int, profile: Mapping[str, Any]) -> None:
        make_cell, ratings = self.apps.get_model("studies.Cell"), self.list_ratings(participant_id)
        cells = [
            make_cell(participant_id=participant_id, column_id=self.find_column(name, False), value=value)
            for name, value in profile.get("attributes", {}).items()
        ]
        moved = []
        for name, by_word in [*profile.get("scores", {}).items(), (None, profile.get("exclusions", {}))]:
            column = None if name is None else self.find_column(name, True)
            kept: dict[Any, Any] = {}
            # Of two spellings, the present one holds what was typed or imported last.
            for word in sorted(by_word, key=lambda word: self.rename(word) != word):
                label, value = self.find_label(word), by_word[word]
                if kept.setdefault(label, value) != value or _key(word) != (label.key if label else ""):
                    moved.append((f"{name or 'Exclusion'} in {word}", value, kept[label]))
            for label, value in kept.items():
                run = ratings.get((name, label, value)) if column else None
                cells.append(
                    make_cell(
                        participant_id=participant_id, column_id=column, label=label, value=value, run=run
                    )
                )
        self.rows("studies.Cell").bulk_create(cells, batch_size=900)
        if moved:
            self.note_moves(participant_id, moved)

    def note_moves(self, participant_id: int, moved: list[tuple[str, Any, Any]]) -> None:
        event = self.rows("history.Event").create(
            study_id=self.study_id,
            participant_id=participant_id,
            action="changed",
            text="The upgrade moved values from a condition’s earlier name to its present one",
        )
        for what, old, new in moved:
            self.rows("history.Change").create(event=event, what=what, old=old, new=new)

    def list_ratings(self, participant_id: int) -> dict[tuple[Any, Any, float], Any]:
        """The key of the last run that gave a score in a condition this value."""
        runs = self.rows("runs.Run").filter(participant=participant_id, finished=True).order_by("pk")
        return {
            (name, self.labels.get(_key(self.rename(word))), value): run.key
            for run in runs
            for name, word, value in _read_ratings(run)
        }

    def rename_in_rows(self) -> None:
        """These hold a condition's present name from now on."""
        recordings = self.rows("recordings.Recording").filter(study=self.study_id)
        for pk, label in recordings.exclude(label="").values_list("pk", "label"):
            recordings.filter(pk=pk).update(label=self.rename(label))
        analyses = self.rows("results.Analysis").filter(pk__in=recordings.values("analysis"))
        for pk, labels in analyses.values_list("pk", "labels"):
            analyses.filter(pk=pk).update(labels=list(map(self.rename, labels)))
        for script in self.rows("runs.Script").filter(study=self.study_id):
            script.phases = [
                phase | {"label": self.rename(phase.get("label", ""))} for phase in script.phases
            ]
            script.save()


def _read_ratings(run: Any) -> Iterator[tuple[str, str, float]]:
    phases, phase, given = iter(run.phases), dict[str, Any](), dict[tuple[str, str], list[int]]()
    for event in run.events:
        phase = next(phases) if event["kind"] == "phase" else phase
        if event["kind"] == "rating":
            given.setdefault((phase["instruction"], phase["rates"]), []).append(int(event["text"]))
    return ((name, word, fmean(values)) for (name, word), values in given.items())


def _key(label: str) -> str:
    return " ".join(label.split()).casefold()


def _mend_text(value: Any) -> Any:
    """Half a surrogate pair could be stored, but never shown. It becomes a question mark."""
    return json.loads(json.dumps(value, ensure_ascii=False).encode(errors="replace"))
