"""Orders that wait for approval get their bundles and authors."""

from django.apps.registry import Apps
from django.db import migrations
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def bundle(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    database = editor.connection.alias
    drafts = apps.get_model("activation", "Draft").objects.using(database).filter(sent__document__status="approval")
    entries = apps.get_model("market", "AuditEntry").objects.using(database).filter(subject_type="activation.draft")
    pending = apps.get_model("drafts", "Pending").objects.using(database)
    for pk, batch, document in drafts.values_list("pk", "batch", "sent__document"):
        authors = entries.filter(subject_id=str(pk), user__isnull=False).values_list("user", flat=True)
        pending.create(document_id=document, bundle=batch, authors=sorted(set(authors)))


class Migration(migrations.Migration):
    dependencies = [("drafts", "0001_initial"), ("activation", "0001_initial")]
    operations = [migrations.RunPython(bundle, migrations.RunPython.noop)]
