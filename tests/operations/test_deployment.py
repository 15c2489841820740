"""The commands of the compose file and the systemd units, run natively."""

import json
import re
import secrets
import shlex
import shutil
import sys
from pathlib import Path
from urllib.request import Request, urlopen

import pytest
import yaml

from rd2portal.formats.message import write
from tests.builders.others import status_request
from tests.builders.parties import ANB, VNB
from tests.builders.stammdaten import aggregates, group
from tests.processes import ROOT, Installation, Postgres, Process, listening, wait_for
from tests.services import free_port, postgres_database

BIN = Path(sys.executable).parent
SERVICES = yaml.safe_load((ROOT / "compose.yaml").read_text())["services"]
COMMANDS = {name: shlex.split(service["command"]) for name, service in SERVICES.items() if "build" in service}


def unit_commands():
    units = ROOT / "deploy/systemd"
    for name, instance in re.findall(r"(rd2portal-\w+@?)(\w*)\.service", (units / "rd2portal.target").read_text()):
        (line,) = re.findall(r"ExecStart=/opt/rd2portal/bin/(.*)", (units / f"{name}.service").read_text())
        yield shlex.split(line.replace("%i", instance))


def test_units_image_and_compose_file_run_the_same_commands():
    (image,) = re.findall(r"CMD (.*)", (ROOT / "Dockerfile").read_text())

    assert sorted(unit_commands()) == sorted(command for name, command in COMMANDS.items() if name != "migrate")
    assert json.loads(image) == COMMANDS["web"]


def machine(portal, name, **options):
    """Runs one service with a data folder of its own."""
    program, *arguments = COMMANDS[name]
    env = portal.env | {"RD2_DATA_DIR": str(portal.folder / name)}
    process = Process([BIN / program, *arguments], portal.folder / f"{name}.log", env=env, cwd=portal.folder, **options)
    portal.callback(process.kill)
    return process


def test_the_deployment_answers_documents_and_tells_how_it_fares():
    template = dict(re.findall(r"^(RD2_\w+)=(.*)", (ROOT / "deploy/rd2portal.env").read_text(), re.MULTILINE))
    port, token = free_port(), secrets.token_hex(32)
    filled = {"RD2_SECRET_KEY": secrets.token_hex(32), "RD2_METRICS_TOKEN": token, "RD2_WEB_BIND": f"127.0.0.1:{port}"}

    def get(path):
        headers = {"Authorization": f"Bearer {token}", "X-Forwarded-Proto": "https", "Host": "rd2.example"}
        return urlopen(Request(f"http://127.0.0.1:{port}{path}", headers=headers), timeout=60).read().decode()

    with postgres_database() as url, Installation(**template | filled | {"RD2_DATABASE_URL": url}) as portal:
        portal.env |= {"RD2_DATA_DIR": str(portal.folder), "RD2_FOLDER_CHANNEL_DIR": str(portal.folder)}
        redis = portal.use_redis()
        assert machine(portal, "migrate").popen.wait(300) == 0
        portal.set_up("VNB")
        portal.run("check", "--deploy", "--fail-level", "WARNING")
        running = {name: machine(portal, name) for name in COMMANDS if name not in ("migrate", "web")}
        running["web"] = machine(portal, "web", port=port)

        portal.drop("ANB", "ping.xml", status_request(ANB, VNB))
        portal.drop("ANB", "plant.xml", write(aggregates(group(), receiver=VNB), "1.4b"))

        wait_for(lambda: len(portal.outbox("ANB")) == 2, "both ACKs")
        assert "bootstrap" in get("/accounts/login/") and "Bootstrap" in get("/static/vendor/bootstrap/LICENSE")
        assert json.loads(get("/readyz")) == {"ready": True, "database": "up", "broker": "up"}
        wait_for(lambda: 'rd2_ack_seconds{direction="in",quantile="0.5"}' in get("/metrics"), "the metrics")
        for queue, name in (("urgent", "ping_ACK"), ("bulk", "plant_ACK")):
            lines = [json.loads(line) for line in running[f"worker-{queue}"].output.splitlines() if line[:1] == "{"]
            (ack,) = portal.folder.glob(f"outbox/*/{name}.xml")
            (verdict,) = [line for line in lines if line["message"] == "The file is accepted."]
            assert f'"{verdict["document_id"]}"' in ack.read_text()
        redis.kill()
        assert json.loads(get("/readyz")) == {"ready": True, "database": "up", "broker": "down"}
        redis.start()
        assert {name: process.stop() for name, process in running.items()} == dict.fromkeys(running, 0)


@pytest.mark.parametrize("service", ["web", "worker-urgent", "beat"])
def test_a_service_does_not_start_on_a_database_that_is_not_migrated(service):
    with postgres_database() as url, Installation(RD2_DATABASE_URL=url, RD2_WEB_BIND="127.0.0.1:0") as portal:
        portal.use_redis()

        process = machine(portal, service)

        assert process.popen.wait(120) != 0
        assert "run `rd2portal migrate`" in process.output


def test_services_that_start_while_the_database_restarts_wait_for_it():
    port = free_port()
    with Installation(RD2_WEB_BIND=f"127.0.0.1:{port}") as portal:
        postgres = Postgres(portal.folder)
        portal.callback(postgres.kill)
        portal.env |= {"RD2_DATABASE_URL": postgres.url, "RD2_FOLDER_CHANNEL_DIR": str(portal.folder)}
        portal.use_redis()
        portal.set_up("VNB")
        postgres.kill()
        running = [machine(portal, name) for name in ("web", "worker-urgent", "beat")]
        wait_for(lambda: all("The database cannot be reached" in each.output for each in running), "the warnings")

        postgres.start()
        portal.drop("ANB", "ping.xml", status_request(ANB, VNB))

        wait_for(lambda: portal.outbox("ANB") and listening(port), "the ACK and the web server")
        assert [each.popen.poll() for each in running] == [None] * 3


def test_a_service_gives_up_on_a_database_that_stays_away():
    with Installation(RD2_DATABASE_WAIT_SECONDS="1") as portal:
        postgres = Postgres(portal.folder)
        postgres.kill()
        portal.env["RD2_DATABASE_URL"] = postgres.url
        portal.use_redis()

        process = machine(portal, "beat")

        assert process.popen.wait(120) != 0
        assert "cannot start. The database cannot be reached (see RD2_DATABASE_URL)" in process.output


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("RD2_ACK_DEADLINE_SECONDS", "3 min", "RD2_ACK_DEADLINE_SECONDS has a value that cannot be used"),
        ("RD2_SWEEP_SECONDS", "2s", "RD2_SWEEP_SECONDS has a value that cannot be used"),
        ("RD2_REQUIRE_TOTP", "ja", "RD2_REQUIRE_TOTP has a value that cannot be used"),
        ("RD2_SECRET_KEY_FILE", "missing", "RD2_SECRET_KEY has a value that cannot be used"),
        ("RD2_LOG_LEVEL", "loud", "RD2_LOG_LEVEL must be one of"),
        ("RD2_DATABASE_URL", "mysql://db.example/rd2", "RD2_DATABASE_URL must begin with postgres://"),
        ("RD2_DATA_DIR", f"{shutil.which('sh')}/data", "see RD2_DATA_DIR"),
        ("RD2_BASE_URL", "https://rd2.example", "set RD2_TRUSTED_PROXY_COUNT"),
        ("RD2_BROKR_URL", "x", "Did you mean RD2_BROKER_URL?"),
    ],
)
def test_a_wrong_setting_is_named(name, value, cause):
    with Installation(**{name: value}) as portal:
        result = portal.run("check", "--fail-level", "WARNING", check=False)

    assert (result.returncode, "Traceback" in result.stderr) == (1, False)
    assert cause in result.stderr


def test_every_setting_is_documented():
    source = "".join(path.read_text() for path in (ROOT / "rd2portal/settings").glob("*.py"))
    manual = "".join((ROOT / f"docs/{page}.md").read_text() for page in ("operations", "channels", "bahnstrom"))

    assert {name for name in re.findall(r'"(RD2_\w+)"', source) if f"`{name}`" not in manual} == set()
