"""An SFTP session: pinned host key, login by key, and a timeout on every call."""

import io
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, Self

import paramiko
from django.conf import settings
from django.utils.translation import gettext as _
from paramiko.sftp import CMD_CLOSE, CMD_OPENDIR, CMD_READDIR, SFTPError

from rd2portal.exchange.channels import vault
from rd2portal.exchange.channels.base import Unreachable
from rd2portal.exchange.channels.line import Line
from rd2portal.exchange.channels.models import Channel
from rd2portal.exchange.channels.names import printable

_KEY_CLASSES: dict[str, type[paramiko.PKey]] = {"ssh-rsa": paramiko.RSAKey, "ssh-ed25519": paramiko.Ed25519Key}


class Denied(Unreachable):
    """The server lacks a folder, or does not allow a step."""


def _key_type(algorithm: str) -> str:
    return "ssh-rsa" if algorithm in ("rsa-sha2-256", "rsa-sha2-512") else algorithm


def remote_path(folder: str, name: str) -> Any:
    """A path as bytes, which paramiko takes too, since a name on the server need not be UTF-8."""
    return f"{folder.rstrip('/')}/{name}".encode(errors="surrogateescape")


def is_refusal(error: OSError) -> bool:
    """Whether the server has said no, as opposed to the line having failed."""
    return type(error) in (OSError, PermissionError, FileNotFoundError) and "Socket is closed" not in str(error)


class SftpSession:
    def __init__(self, channel: Channel) -> None:
        self.channel = channel
        self._line = Line(channel.host, channel.port, paramiko.SSHException, SFTPError)
        self._transport: paramiko.Transport | None = None

    def __enter__(self) -> Self:
        try:
            with self._line.call():
                self._transport = transport = paramiko.Transport(self._line.connect())
                transport.banner_timeout = transport.auth_timeout = settings.CHANNEL_TIMEOUT
                self._check_host(transport)
                self._log_in(transport)
                session = transport.open_session(timeout=settings.CHANNEL_TIMEOUT)
                session.settimeout(settings.CHANNEL_TIMEOUT)
                session.invoke_subsystem("sftp")
                self.client = paramiko.SFTPClient(session)
        except BaseException:
            self._hang_up()
            raise
        return self

    def __exit__(self, *exc_info: object) -> None:
        self._hang_up()

    def _hang_up(self) -> None:
        if self._transport:
            self._transport.close()
        self._line.close()

    @contextmanager
    def within(self, folder: str) -> Iterator[None]:
        """One call on the line, with a missing folder or right named as such."""
        with self._line.call():
            try:
                yield
            except FileNotFoundError:
                message = _("Den Ordner „%(folder)s“ gibt es auf %(server)s nicht.")
                raise Denied(message % {"folder": printable(folder), "server": self._line}) from None
            except PermissionError:
                message = _("%(server)s verweigert den Zugriff auf „%(path)s“.")
                raise Denied(message % {"path": printable(folder), "server": self._line}) from None

    def answers(self) -> bool:
        """After a failure: whether it concerned one file only."""
        with suppress(Unreachable), self._line.call():
            return bool(self.client.normalize("."))
        return False

    def status_of(self, folder: str, name: str) -> paramiko.SFTPAttributes | None:
        """None if there is no such file. Where `stat` is denied the listing tells, unless that is denied too."""
        try:
            return self.client.stat(remote_path(folder, name))
        except FileNotFoundError:
            return None
        except OSError as error:
            if not is_refusal(error):
                raise
        return self.listing(folder).get(name)

    def write(self, file: paramiko.SFTPFile, content: bytes) -> None:
        """Write and close. Unlike paramiko's own ways, this needs no `stat` and overlooks no refusal."""
        try:
            file.set_pipelined(True)
            file.write(content[:-1])
            file.set_pipelined(False)  # So the last byte waits for the answers to all before it.
            file.write(content[-1:])
        finally:
            file._closed = True  # type: ignore[attr-defined]
        self.client._request(CMD_CLOSE, file.handle)  # type: ignore[attr-defined]

    def listing(self, folder: str) -> dict[str, paramiko.SFTPAttributes]:
        """Like `listdir_attr`, which fails as a whole on one name that is not UTF-8."""
        request = self.client._request  # type: ignore[attr-defined]
        handle = request(CMD_OPENDIR, folder)[1].get_binary()
        entries = {}
        with suppress(EOFError):
            while True:
                reply = request(CMD_READDIR, handle)[1]
                for _entry in range(reply.get_int()):
                    name, _long_form = reply.get_binary().decode(errors="surrogateescape"), reply.get_binary()
                    entries[name] = paramiko.SFTPAttributes._from_msg(reply)  # type: ignore[attr-defined]
        request(CMD_CLOSE, handle)
        return {name: status for name, status in entries.items() if "/" not in name}

    def _check_host(self, transport: paramiko.Transport) -> None:
        pinned = self.channel.host_keys.splitlines()
        options, types = transport.get_security_options(), {key.partition(" ")[0] for key in pinned}
        options.key_types = sorted(options.key_types, key=lambda algorithm: _key_type(algorithm) not in types)
        transport.start_client()
        shown = transport.get_remote_server_key()
        if f"{shown.get_name()} {shown.get_base64()}" not in pinned:
            message = _(
                "%(server)s zeigt einen anderen Hostschlüssel als hinterlegt (%(key)s). "
                "Lassen Sie ihn vom Partner bestätigen, bevor Sie ihn eintragen."
            )
            raise Unreachable(message % {"server": self._line, "key": f"{shown.get_name()} {shown.fingerprint}"})

    def _log_in(self, transport: paramiko.Transport) -> None:
        key_class = _KEY_CLASSES.get(self.channel.ssh_public_key.partition(" ")[0], paramiko.ECDSAKey)
        key = key_class.from_private_key(io.StringIO(vault.decrypt(self.channel.ssh_key)))
        with suppress(paramiko.AuthenticationException):
            transport.auth_publickey(self.channel.username, key)
        if not transport.is_authenticated():
            message = _("%(server)s lässt „%(user)s“ mit unserem SSH-Schlüssel nicht herein.")
            raise Unreachable(message % {"server": self._line, "user": self.channel.username})
