"""Fixtures that all tests share."""

import gc
import os

import pytest
from django.core.cache import cache
from django.db import connection
from django.utils import timezone
from hypothesis import settings as hypothesis_settings

from tests.migrated import copy_migrated_database, migrated_template

hypothesis_settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis_settings.load_profile("seeded")

pytest_plugins = ["tests.browser"]
gc.set_threshold(20_000)  # The default of 700 has the collector run all the time.
# These run first, so that no worker is left alone with one of them at the end.
LONGEST = ("test_routes", "test_day", "test_walk", "test_chaos", "test_running", "test_deployment", "test_backup")
# These are slow, and vary values rather than queries.
ON_ONE_DATABASE = (
    *(f"tests/activation/test_{name}.py" for name in ("composing", "deriving", "followups", "sheets")),
    *("tests/activation/timeline/test_stateful.py", "tests/desk/test_proposal.py", "tests/desk/test_storm.py"),
    *("tests/planning/test_sheets.py", "tests/planning/test_steps.py", "tests/cascade/test_two_installations.py"),
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    seen = set()
    for item in items:
        uses_database = item.get_closest_marker("django_db") or {"db", "transactional_db"} & {*item.fixturenames}
        if uses_database and not {"browser", "demo"} & {*item.fixturenames}:
            item.add_marker("database")
            function = item.nodeid.partition("[")[0]
            if function not in seen and not function.startswith(ON_ONE_DATABASE):
                item.add_marker("on_both")
            seen.add(function)
    items.sort(key=lambda item: item.path.stem not in LONGEST)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("TEST_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"No test may be skipped here. {report.longrepr[-1]}"
    return report


@pytest.fixture(scope="session")
def django_db_modify_db_settings():
    """Each process has a database of its own already."""
    if connection.vendor == "postgresql":
        connection.settings_dict["TEST"]["TEMPLATE"] = migrated_template()


@pytest.fixture(scope="session")
def django_db_keepdb():
    """On SQLite the tests start from a migrated copy, which goes with the scratch data folder."""
    if connection.vendor == "sqlite":
        copy_migrated_database(connection.settings_dict["TEST"]["NAME"])
    return connection.vendor == "sqlite"


@pytest.fixture
def transactional_db(transactional_db):
    yield
    cache.clear()  # Its table is no model's, so it is not emptied with the others.
    if connection.vendor == "sqlite":  # Emptying the database deletes the audit log's rows; the trigger returns after.
        with connection.cursor() as cursor:
            cursor.execute("DROP TRIGGER IF EXISTS audit_no_delete")


@pytest.fixture
def market(db, settings, tmp_path):
    """An installation with the invented partners. Only the data provider is hosted until a test says otherwise."""
    from tests.market_fixture import Market

    settings.FOLDER_CHANNEL_DIR = tmp_path / "folders"
    return Market(settings.FOLDER_CHANNEL_DIR)


@pytest.fixture
def plants(market):
    """The hosted data provider knows SR 1 to 3: EIV dispatches them, below ANB, VNB and UENB."""
    from tests.builders.stammdaten import enriched, resource

    codes, _ = market.exchange("ANB", enriched(*map(resource, (1, 2, 3))))
    assert codes == ["A01"]
    return market


@pytest.fixture
def demo(db, settings, tmp_path):
    """The demo market's partners, by their keys in `rd2portal.demo.cast`."""
    from django.contrib.auth.models import User

    from rd2portal.demo import cast, story

    settings.FOLDER_CHANNEL_DIR = tmp_path / "folders"
    partners = cast.register()
    for name, (_, roles) in cast.USERS.items():
        user = User.objects.create(username=name, is_staff=name == "admin", is_superuser=name == "admin")
        for key, role in roles.items():
            user.memberships.create(partner=partners[key], role=role)
    story.play(partners, timezone.now())
    return partners
