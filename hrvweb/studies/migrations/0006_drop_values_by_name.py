from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("studies", "0005_values_to_cells")]

    operations = [
        migrations.RemoveField(
            model_name="participant",
            name="attributes",
        ),
        migrations.RemoveField(
            model_name="participant",
            name="exclusions",
        ),
        migrations.RemoveField(
            model_name="participant",
            name="scores",
        ),
        migrations.RemoveField(
            model_name="study",
            name="renames",
        ),
    ]
