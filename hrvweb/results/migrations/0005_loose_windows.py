import django.db.models.deletion
import django.db.models.functions.datetime
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("recordings", "0008_events_files"),
        ("results", "0004_further_measures"),
    ]

    operations = [
        migrations.AlterField(
            model_name="window",
            name="analysis",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="windows",
                to="results.analysis",
            ),
        ),
        migrations.CreateModel(
            name="LooseWindows",
            fields=[
                ("analysis_id", models.BigIntegerField(primary_key=True, serialize=False)),
                ("writer", models.UUIDField(null=True)),
                ("seen", models.DateTimeField(db_default=django.db.models.functions.datetime.Now())),
                (
                    "recording",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="recordings.recording",
                    ),
                ),
            ],
        ),
    ]
