"""Installations and services as real processes on loopback, for end-to-end tests, benchmark and fault run."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path

from tests.builders import parties
from tests.migrated import copy_migrated_database
from tests.services import free_port, program

ROOT = Path(__file__).resolve().parent.parent
MP = {name: party.mp_id for name, party in vars(parties).items() if isinstance(party, parties.Party)}


def wait_for(condition, what, seconds=90):
    """The condition's first true result."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s for {what}")
        time.sleep(0.05)
    return result


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Process:
    """A command that runs in a process group of its own and can be killed and started again."""

    def __init__(self, command, log, *, port=None, **options):
        self.command, self.log, self.port, self.options = [str(part) for part in command], log, port, options
        self.start()

    def start(self):
        with self.log.open("ab") as log:
            self.popen = subprocess.Popen(self.command, stdout=log, stderr=log, start_new_session=True, **self.options)
        if self.port:
            try:
                self.wait_for(lambda: listening(self.port), f"port {self.port}")
            except BaseException:
                self.kill()
                raise

    def wait_for(self, condition, what):
        wait_for(lambda: condition() or self.popen.poll() is not None, what)
        assert self.popen.poll() is None, f"{self.command} has ended:\n{self.output}"

    @property
    def output(self):
        return self.log.read_text(errors="replace")

    def kill(self):
        if self.popen.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(self.popen.pid, signal.SIGKILL)
            self.popen.wait()

    def stop(self):
        """Ask it to end, and return its exit status."""
        self.popen.terminate()
        return self.popen.wait(60)


class Redis(Process):
    def __init__(self, folder):
        port = free_port()
        self.url = f"redis://127.0.0.1:{port}/0"
        command = [program("redis-server"), "--port", port, "--bind", "127.0.0.1", "--save", "", "--dir", folder]
        super().__init__(command, Path(folder, "redis.log"), port=port)


class Postgres(Process):
    """A server of its own, which a fault run may crash."""

    def __init__(self, folder, *settings, disk=None):
        """`disk` is another folder for the tables; the write-ahead log stays in `folder`."""
        binaries = max(Path("/usr/lib/postgresql").glob("*/bin"), default=None) or Path(program("initdb")).parent
        data, log, port = Path(disk or folder, "postgres"), Path(folder, "postgres-wal"), free_port()
        options = {"cwd": "/"} | ({"user": "postgres"} if os.getuid() == 0 else {})  # It refuses to run as root.
        data.mkdir()
        log.mkdir()
        if "user" in options:
            Path(folder).chmod(0o711)
            shutil.chown(data, "postgres")
            shutil.chown(log, "postgres")
        setup = [binaries / "initdb", "-D", data, "-X", log, "-U", "postgres", "-A", "trust", "-E", "UTF8", "--no-sync"]
        subprocess.run(setup, check=True, capture_output=True, **options)
        self.url = f"postgres://postgres@127.0.0.1:{port}/postgres"
        command = [binaries / "postgres", "-D", data, "-p", port, "-h", "127.0.0.1", "-k", ""]
        command += [f"--{setting}" for setting in settings]
        self._ready = [binaries / "pg_isready", "-q", "-h", "127.0.0.1", "-p", str(port)]
        super().__init__(command, Path(folder, "postgres.log"), port=port, **options)

    def start(self):
        super().start()
        self.wait_for(lambda: subprocess.run(self._ready).returncode == 0, "PostgreSQL")

    def kill(self):
        """Without a checkpoint, so that the next start has to recover as after a crash."""
        if self.popen.returncode is None:
            self.popen.send_signal(signal.SIGQUIT)
            self.popen.wait()


class Installation(ExitStack):
    """A data folder and its settings. Leaving the block ends its processes and deletes the folder."""

    def __init__(self, **settings):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp(prefix="rd2-installation-"))
        self.callback(shutil.rmtree, self.folder, ignore_errors=True)
        inherited = {name: value for name, value in os.environ.items() if not name.startswith(("RD2_", "DJANGO_"))}
        self.env = inherited | {"RD2_DATA_DIR": str(self.folder), "PYTHONPATH": str(ROOT)} | settings
        self._started = []

    def run(self, *arguments, check=True):
        """An `rd2portal` command, to its end."""
        command = [sys.executable, "-m", "rd2portal", *map(str, arguments)]
        result = subprocess.run(command, env=self.env, cwd=self.folder, capture_output=True, text=True, timeout=900)
        assert not (check and result.returncode), f"{arguments} failed:\n{result.stdout}\n{result.stderr}"
        return result

    def python(self, code):
        """What the code prints when run in the installation's Django shell."""
        return self.run("shell", "--no-imports", "--command", code).stdout.strip()

    def set_up(self, *hosted):
        """Migrate, and register the invented partners."""
        if not self._copy_database():
            self.run("migrate")
        rows = [
            f"{mp_id},NDE,{parties.ROLE_OF[getattr(parties, name)]},Muster {name},{'yes' if name in hosted else 'no'}\n"
            for name, mp_id in MP.items()
        ]
        table = self.folder / "partners.csv"
        table.write_text("mp_id,scheme,role,name,hosted\n" + "".join(rows))
        self.run("import_partners", table)

    def _copy_database(self):
        """Whether the installation has got a migrated embedded database."""
        database = self.folder / "rd2.sqlite3"
        if self.env.get("RD2_DATABASE_URL") or database.exists():
            return False
        copy_migrated_database(database)
        return True

    def start(self, module, *arguments, port=None):
        command = [sys.executable, "-m", module, *arguments]
        process = Process(command, self.folder / f"{len(self._started)}.log", port=port, env=self.env, cwd=self.folder)
        self._started.append(process)
        self.callback(process.kill)
        return process

    def ended(self):
        return [process for process in self._started if process.popen.poll() is not None]

    def serve(self, *arguments, port=None):
        port = port or free_port()
        server = self.start("rd2portal", "serve", "--port", port, *arguments, port=port)
        server.wait_for(lambda: "is running at" in server.output, "the server")
        server.url = f"http://127.0.0.1:{port}"
        return server

    def deploy(self):
        """Web server, worker and scheduler as separate processes, on Redis. Gives the URL."""
        self.use_redis()
        self.celery("worker", "--concurrency", "2")
        self.celery("beat")
        return f"http://127.0.0.1:{self.gunicorn().port}"

    def gunicorn(self, port=None):
        port = port or free_port()
        return self.start("gunicorn", "-c", "python:rd2portal.gunicorn", "--bind", f"127.0.0.1:{port}", port=port)

    def serve_demo(self):
        """The server, with its `logins`."""
        self._copy_database()
        server = self.serve("--demo")
        server.logins = dict(re.findall(r"^  (\w+) +(\S+)  ", server.output, re.MULTILINE))
        return server

    def celery(self, *arguments):
        return self.start("celery", "-A", "rd2portal", *arguments)

    def use_redis(self):
        redis = Redis(self.folder)
        self.callback(redis.kill)
        self.env["RD2_BROKER_URL"] = redis.url
        return redis

    def drop(self, sender, name, content):
        """Put a file into a partner's inbox, whole and long settled."""
        folder = self.folder / "inbox" / MP.get(sender, sender)
        folder.mkdir(parents=True, exist_ok=True)
        descriptor, draft = tempfile.mkstemp(dir=self.folder)
        with os.fdopen(descriptor, "wb") as file:
            file.write(content)
        os.utime(draft, (time.time() - 60,) * 2)
        Path(draft).replace(folder / name)

    def outbox(self, receiver):
        """The files that wait for a partner, oldest first."""
        files = (self.folder / "outbox" / MP.get(receiver, receiver)).glob("*.xml")
        return sorted(files, key=lambda path: path.stat().st_mtime_ns)
