import pytest
from cryptography.fernet import Fernet
from django.core.management import CommandError, call_command

from rd2portal.exchange.channels import vault
from rd2portal.exchange.channels.base import Unreachable
from rd2portal.exchange.channels.checks import check_openssl, check_settings
from rd2portal.exchange.channels.models import Certificate
from tests.exchange.channels.steps import TOKEN


def test_secrets_survive_a_change_of_keys(settings, us, https_channel):
    old_key, derived = settings.SECRET_KEY, https_channel.token
    settings.ENCRYPTION_KEYS = [Fernet.generate_key().decode()]

    call_command("reencrypt_secrets")

    settings.SECRET_KEY = old_key[::-1]
    https_channel.refresh_from_db()
    assert vault.decrypt(https_channel.token) == TOKEN
    assert vault.decrypt(Certificate.objects.get().private_key) == us.key_pem
    with pytest.raises(Unreachable, match="RD2_ENCRYPTION_KEYS"):
        vault.decrypt(derived)


def test_encrypting_anew_names_a_secret_that_no_key_opens(settings, https_channel):
    settings.SECRET_KEY = "another"

    with pytest.raises(CommandError, match="Muster ANB"):
        call_command("reencrypt_secrets")


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ({"ENCRYPTION_KEYS": ["hunter2"]}, "RD2_ENCRYPTION_KEYS"),
        ({"CLIENT_CERT_HEADER": "X-Cert"}, "only together"),
        ({"CLIENT_CERT_HEADER": "X-Cert", "CLIENT_CERT_PROXIES": ["proxy"]}, "IP addresses"),
        ({"CHANNEL_TIMEOUT": 0}, "RD2_CHANNEL_TIMEOUT"),
        ({"OPENSSL": "/missing/openssl"}, "RD2_OPENSSL"),
    ],
)
def test_a_wrong_setting_is_named_at_start_up(settings, values, named):
    for name, value in values.items():
        setattr(settings, name, value)

    (problem,) = check_settings() or check_openssl()

    assert named in problem.msg and "hunter2" not in problem.msg
