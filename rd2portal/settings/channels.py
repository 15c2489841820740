"""The e-mail, SFTP and HTTPS channels."""

from rd2portal.settings.environment import env

ENCRYPTION_KEYS = [key.strip() for key in env.list("RD2_ENCRYPTION_KEYS", default=[]) if key.strip()]
CHANNEL_TIMEOUT = env.float("RD2_CHANNEL_TIMEOUT", 30)
CHANNEL_POLL_SECONDS = env.int("RD2_CHANNEL_POLL_SECONDS", 10)
CHANNEL_SETTLE_SECONDS = env.float("RD2_CHANNEL_SETTLE_SECONDS", 2)
EHLO_NAME = env.str("RD2_EHLO_NAME", "")
OUTBOUND_PROXY = env.str("RD2_OUTBOUND_PROXY", "")
NO_PROXY = [host.strip().lower() for host in env.list("RD2_NO_PROXY", default=[]) if host.strip()]
OPENSSL = env.str("RD2_OPENSSL", "openssl")

# The header is believed only in requests that come straight from one of these addresses.
CLIENT_CERT_HEADER = env.str("RD2_CLIENT_CERT_HEADER", "")
CLIENT_CERT_PROXIES = [proxy.strip() for proxy in env.list("RD2_CLIENT_CERT_PROXIES", default=[]) if proxy.strip()]
