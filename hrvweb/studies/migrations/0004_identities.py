import django.db.models.deletion
import django.db.models.functions.comparison
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("studies", "0003_profiles"),
    ]

    operations = [
        migrations.AddField(
            model_name="label",
            name="former_names",
            field=models.JSONField(blank=True, default=list),
        ),
        migrations.AddField(
            model_name="label",
            name="is_listed",
            field=models.BooleanField(default=True),
        ),
        migrations.AddField(
            model_name="label",
            name="named_at",
            field=models.DateTimeField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="label",
            name="sheet_names",
            field=models.JSONField(blank=True, default=list),
        ),
        migrations.AlterField(
            model_name="label",
            name="colour",
            field=models.CharField(blank=True, max_length=7),
        ),
        migrations.AlterField(
            model_name="label",
            name="position",
            field=models.PositiveIntegerField(blank=True, null=True),
        ),
        migrations.CreateModel(
            name="Column",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.TextField()),
                ("named_at", models.DateTimeField(blank=True, null=True)),
                ("former_names", models.JSONField(blank=True, default=list)),
                ("is_score", models.BooleanField()),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="columns",
                        to="studies.study",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Cell",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("value", models.JSONField(blank=True, null=True)),
                ("run", models.UUIDField(blank=True, null=True)),
                (
                    "label",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="cells",
                        to="studies.label",
                    ),
                ),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="cells",
                        to="studies.participant",
                    ),
                ),
                (
                    "column",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="cells",
                        to="studies.column",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        models.F("participant"),
                        django.db.models.functions.comparison.Coalesce("column", 0),
                        django.db.models.functions.comparison.Coalesce("label", 0),
                        name="one_value_per_cell",
                    )
                ],
            },
        ),
    ]
