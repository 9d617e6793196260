from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('archive', '0008_event_types'),
    ]

    operations = [
        migrations.AddField(
            model_name='sourcefile',
            name='companions',
            field=models.JSONField(blank=True, default=list, help_text='The name and SHA-256 of each file it was read with.'),
        ),
        migrations.AddField(
            model_name='sourcefile',
            name='reader_revision',
            field=models.PositiveSmallIntegerField(default=0, help_text='Of the readers, when it was last known to be read right.'),
        ),
    ]
