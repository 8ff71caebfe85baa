from typing import Any

from django.db import migrations

from hrvweb.studies.migrations._identities import give_identities


def move_values(apps: Any, schema_editor: Any) -> None:
    for study in apps.get_model("studies.Study").objects.all():
        rows = study.participants.values("pk", "attributes", "scores", "exclusions")
        give_identities(apps, study.pk, study.renames, {row.pop("pk"): row for row in rows})


class Migration(migrations.Migration):
    dependencies = [
        ("studies", "0004_identities"),
        ("history", "0003_identities"),
        ("recordings", "0004_identities"),
        ("results", "0002_breathing_and_passing_states"),
        ("runs", "0001_initial"),
    ]

    operations = [migrations.RunPython(move_values)]
