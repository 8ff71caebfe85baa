from django.db import migrations


def copy_codes(apps, schema_editor):
    for participant in apps.get_model("studies", "Participant").objects.all():
        apps.get_model("later", "Alias").objects.create(participant=participant, code=participant.code)


class Migration(migrations.Migration):
    dependencies = [("later", "0001_initial")]
    operations = [migrations.RunPython(copy_codes)]
