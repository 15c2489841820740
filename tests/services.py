"""The servers and programs that some tests need. A test is skipped, with the reason, where one is missing."""

import os
import shutil
import socket
from contextlib import contextmanager
from urllib.parse import urlsplit
from uuid import uuid4

import psycopg
import pytest

POSTGRES_URL = os.environ.get("TEST_POSTGRES_URL", "postgres://postgres@127.0.0.1:5432/postgres")


def program(*names):
    for name in names:
        if path := shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin"):
            return path
    pytest.skip(f"{names[0]} is not installed")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def connect_to_postgres():
    try:
        return psycopg.connect(POSTGRES_URL, autocommit=True, connect_timeout=3)
    except psycopg.OperationalError:
        pytest.skip("PostgreSQL is not reachable at TEST_POSTGRES_URL")


def url_of(database):
    return urlsplit(POSTGRES_URL)._replace(path=f"/{database}").geturl()


@contextmanager
def postgres_database(template="template1"):
    """The URL of a new database that lasts as long as the block."""
    name = f"rd2_test_{uuid4().hex}"
    with connect_to_postgres() as connection:
        connection.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        try:
            yield url_of(name)
        finally:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")
