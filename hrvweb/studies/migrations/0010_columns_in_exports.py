from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("studies", "0009_time_zone"),
    ]

    operations = [
        migrations.AddField(
            model_name="column",
            name="in_exports",
            field=models.BooleanField(blank=True, null=True),
        ),
    ]
