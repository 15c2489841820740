"""Real servers on loopback: OpenSSH, Dovecot, an SMTP server and an HTTPS server."""

import getpass
import grp
import http.server
import imaplib
import os
import pwd
import select
import socket
import ssl
import subprocess
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from cryptography.hazmat.primitives.asymmetric import ec, ed25519

from rd2portal.exchange.channels.smime import pem
from tests.exchange.channels.pki import identity
from tests.services import free_port, program

HOST = "127.0.0.1"
PASSWORD = 'ganz "geheim"'
PASSWORD_WITH_UMLAUT = "größtes-Geheimnis"
OAUTH_TOKEN = "invented." + "t0ken" * 300  # As long as real ones are.


@contextmanager
def _running(command, port, log):
    with log.open("ab") as output:
        process = subprocess.Popen(command, stdout=output, stderr=output)
    try:
        for _attempt in range(600):
            assert process.poll() is None, log.read_text()
            with suppress(OSError), socket.create_connection((HOST, port), 1):
                break
            time.sleep(0.05)
        yield
    finally:
        process.terminate()
        process.wait(30)


@contextmanager
def sshd(folder, user_keys, denied=""):
    """`denied` lists the SFTP requests that it refuses."""
    sftp = f"internal-sftp -P {denied}" if denied else "internal-sftp"
    host_keys = [pem.write_ssh_pair(key) for key in (ed25519.Ed25519PrivateKey.generate(), *user_keys[1:])]
    port = free_port()
    for number, (private, _public) in enumerate(host_keys):
        (folder / f"host{number}").write_text(private)
        (folder / f"host{number}").chmod(0o600)
    (folder / "authorized").write_text("".join(f"{pem.write_ssh_pair(key)[1]}\n" for key in user_keys))
    (folder / "config").write_text(
        "".join(f"HostKey {folder}/host{number}\n" for number in range(len(host_keys)))
        + f"ListenAddress {HOST}:{port}\nAuthorizedKeysFile {folder}/authorized\nPidFile none\nStrictModes no\n"
        "PasswordAuthentication no\nKbdInteractiveAuthentication no\nSubsystem sftp internal-sftp\n"
        f"ForceCommand {sftp}\nDisableForwarding yes\n"
    )
    command = [program("sshd"), "-D", "-e", "-f", folder / "config"]
    if os.geteuid() == 0:  # Its service would make this folder; a container has none running.
        Path("/run/sshd").mkdir(exist_ok=True)
    with _running(command, port, folder / "log"):
        yield SimpleNamespace(port=port, user=getpass.getuser(), host_keys=[public for _private, public in host_keys])


def ssh_keys():
    return [ed25519.Ed25519PrivateKey.generate(), identity("ssh.example").key, ec.generate_private_key(ec.SECP256R1())]


class Dovecot(SimpleNamespace):
    """Every user name exists, with PASSWORD; only `umlaut` has another, and `oauth` has OAUTH_TOKEN."""

    @contextmanager
    def session(self, user):
        with imaplib.IMAP4_SSL(HOST, self.tls_port, ssl_context=ssl.create_default_context(cadata=self.pem)) as client:
            client.login(user, PASSWORD)
            yield client

    def put(self, user, *mails, folder="INBOX"):
        with self.session(user) as client:
            client.create(folder)
            for mail in mails:
                assert client.append(folder, None, None, mail)[0] == "OK"

    def count(self, user):
        with self.session(user) as client:
            return int(client.select()[1][0])


@contextmanager
def dovecot(tls, fetch_failure="disconnect-immediately"):
    binary, as_root = program("dovecot"), os.geteuid() == 0
    owner = pwd.getpwnam("nobody") if as_root else pwd.getpwuid(os.geteuid())
    server = Dovecot(port=free_port(), tls_port=free_port(), pem=tls.pem)
    unprivileged = (
        f"default_login_user = {owner.pw_name}\ndefault_internal_user = {owner.pw_name}\n"
        f"default_internal_group = {grp.getgrgid(owner.pw_gid).gr_name}\n"
    )
    with TemporaryDirectory(prefix="rd2-imap-") as name:  # Short enough for socket paths, and open to its users.
        folder = Path(name)
        folder.chmod(0o755)
        (folder / "mail").mkdir()
        os.chown(folder / "mail", owner.pw_uid, owner.pw_gid)
        (folder / "users").write_text(
            f"umlaut:{{PLAIN}}{PASSWORD_WITH_UMLAUT}\noauth:{{PLAIN}}{OAUTH_TOKEN}\n", "utf-8"
        )
        server.mail = folder / "mail"
        (folder / "config").write_text(
            f"""{"" if as_root else unprivileged}
            base_dir = {folder}/run
            state_dir = {folder}/state
            log_path = {folder}/log
            protocols = imap
            listen = {HOST}
            ssl = required
            ssl_cert = <{tls.file(folder)}
            ssl_key = <{tls.file(folder)}
            auth_failure_delay = 0
            auth_mechanisms = plain xoauth2
            imap_fetch_failure = {fetch_failure}
            first_valid_uid = 1
            mail_location = maildir:~/Maildir
            mail_fsync = never
            passdb {{\n driver = passwd-file\n args = {folder}/users\n }}
            passdb {{\n driver = static\n args = password={{HEX}}{PASSWORD.encode().hex()}\n }}
            userdb {{\n driver = static\n args = uid={owner.pw_uid} gid={owner.pw_gid} home={folder}/mail/%u\n }}
            service anvil {{\n chroot =\n unix_listener anvil-auth-penalty {{\n mode = 0\n }}\n }}
            service imap-login {{
              chroot =
              service_count = 0
              inet_listener imap {{\n port = {server.port}\n }}
              inet_listener imaps {{\n port = {server.tls_port}\n }}
            }}
            """.replace("{HEX}", "{PLAIN.HEX}")
        )
        with _running([binary, "-F", "-c", folder / "config"], server.port, folder / "log"):
            yield server


def server_context(tls, client=None):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    with TemporaryDirectory() as folder:
        context.load_cert_chain(tls.file(folder))
    if client:
        context.verify_mode = ssl.CERT_REQUIRED
        context.load_verify_locations(cadata=client.pem)
    return context


class Postman:
    """Keeps the mails it gets, after giving the `replies` a test has queued."""

    def __init__(self):
        self.port, self.mails, self.replies = free_port(), [], []

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith("nobody@"):
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if self.replies:
            reply = self.replies.pop(0)
            if reply == "hang up":
                server.transport.abort()
            return reply
        envelope.greeting = session.host_name
        self.mails.append(envelope)
        return "250 OK"

    async def auth_XOAUTH2(self, server, arguments):
        if await server.challenge_auth("") == f"user=oauth\1auth=Bearer {OAUTH_TOKEN}\1\1".encode():
            return AuthResult(success=True)
        await server.challenge_auth('{"status":"401"}')
        return AuthResult(success=False, handled=False, message="535 5.7.3 Authentication unsuccessful")


def _authenticate(server, session, envelope, mechanism, login):
    if login.password == b"echo-me":
        return AuthResult(success=False, handled=False, message="535 5.7.139 Basic login is disabled, even echo-me")
    return AuthResult(success=login.password.decode() in (PASSWORD, PASSWORD_WITH_UMLAUT), handled=False)


@contextmanager
def smtp_server(tls, security="starttls", **further):
    postman = Postman()
    options = {
        "starttls": {"tls_context": server_context(tls), "require_starttls": True, "auth_required": True},
        "tls": {"ssl_context": server_context(tls), "auth_require_tls": False},
        "none": {},
    }[security]
    controller = Controller(
        postman,
        HOST,
        postman.port,
        server_hostname="mail.example",
        ready_timeout=30,
        authenticator=_authenticate,
        **options,
        **further,
    )
    controller.start()
    try:
        yield postman
    finally:
        controller.stop()


class _Recorder(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def do_POST(self):
        length = int(self.headers.get("Content-Length", 0))
        if length > self.server.limit:
            self.answer(413)
            return self.hang_up()
        body = self.rfile.read(length)
        self.server.requests.append(SimpleNamespace(path=self.path, headers=self.headers, body=body))
        if self.server.statuses and callable(self.server.statuses[0]):  # A test's own way to answer.
            return self.server.statuses.pop(0)(self)
        echo = str(self.headers).encode()
        self.send_response(self.server.statuses.pop(0) if self.server.statuses else 202)
        self.send_header("Location", "/elsewhere")
        self.send_header("Content-Length", str(len(echo)))
        self.end_headers()
        return self.wfile.write(echo)

    do_GET = do_POST

    def hang_up(self):
        self.close_connection = True

    def answer(self, status, body=b"", **headers):
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **headers}.items():
            self.send_header(name.replace("_", "-"), str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_arguments):
        pass


@contextmanager
def https_server(tls, client=None):
    with http.server.ThreadingHTTPServer((HOST, 0), _Recorder) as server:
        server.socket = server_context(tls, client).wrap_socket(server.socket, server_side=True)
        server.requests, server.statuses, server.url = [], [], f"https://{HOST}:{server.server_port}/api"
        server.limit = float("inf")
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


class _Tunnel(http.server.BaseHTTPRequestHandler):
    def do_CONNECT(self):
        self.server.asked.append(self.path)
        if self.headers["Proxy-Authorization"] != self.server.login:
            return self.send_error(407)
        with socket.create_connection((HOST, int(self.path.rpartition(":")[2]))) as far, suppress(OSError):
            self.send_response(200)
            self.end_headers()
            other = {far: self.connection, self.connection: far}
            while (ready := select.select(list(other), [], [], 30)[0]) and (data := ready[0].recv(65536)):
                other[ready[0]].sendall(data)
        return None

    def log_message(self, *_arguments):
        pass


@contextmanager
def proxy_server(login):
    """Tunnels to ports on loopback, for callers with this Proxy-Authorization."""
    with http.server.ThreadingHTTPServer((HOST, 0), _Tunnel) as server:
        server.asked, server.login = [], login
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


@contextmanager
def stalling_server(drip=b""):
    """Takes a connection and then says nothing, or `drip` over and over without ever ending the line."""
    done = threading.Event()

    def serve():
        with suppress(OSError), listener.accept()[0] as connection:
            while not done.wait(0.02):
                connection.sendall(drip)

    with socket.create_server((HOST, 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        try:
            yield listener.getsockname()[1]
        finally:
            done.set()
