from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("studies", "0003_profiles")]
    operations = [
        migrations.CreateModel(
            "Alias",
            [
                ("id", models.BigAutoField(primary_key=True)),
                ("participant", models.ForeignKey("studies.Participant", models.CASCADE)),
                ("code", models.TextField()),
                ("spare", models.IntegerField(null=True, db_index=True)),
            ],
        ),
    ]
