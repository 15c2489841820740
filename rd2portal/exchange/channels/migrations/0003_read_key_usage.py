"""Read the key usage of the certificates that are stored already."""

from contextlib import suppress
from typing import Any

from cryptography import x509
from django.db import migrations


def read_key_usage(apps: Any, schema_editor: object) -> None:
    for row in apps.get_model("channels", "Certificate").objects.all():
        with suppress(x509.ExtensionNotFound, ValueError):
            certificate = x509.load_pem_x509_certificates(row.pem.encode())[0]
            usage = certificate.extensions.get_extension_for_class(x509.KeyUsage).value
            row.signs = usage.digital_signature or usage.content_commitment
            row.encrypts = usage.key_encipherment
            row.save(update_fields=["signs", "encrypts"])


class Migration(migrations.Migration):
    dependencies = [("channels", "0002_oauth_upload_and_key_usage")]
    operations = [migrations.RunPython(read_key_usage, migrations.RunPython.noop)]
