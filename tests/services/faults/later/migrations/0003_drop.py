from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("later", "0002_move")]
    operations = [migrations.RemoveField("Alias", "spare")]
