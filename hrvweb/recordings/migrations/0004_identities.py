from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("recordings", "0003_relabel_group"),
    ]

    operations = [
        migrations.AddField(
            model_name="recording",
            name="picked_at",
            field=models.DateTimeField(blank=True, null=True),
        ),
        migrations.AlterField(
            model_name="recording",
            name="label",
            field=models.TextField(blank=True),
        ),
    ]
