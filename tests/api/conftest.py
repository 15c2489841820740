"""API clients. Each answer that they get is checked against the OpenAPI schema."""

from datetime import timedelta
from functools import cache

import pytest
from django.core.cache import caches
from django.test import Client
from django.utils import timezone
from jsonschema import Draft202012Validator

from rd2portal.market.access import COMMAND_LINE
from rd2portal.market.models import Partner
from rd2portal.web.api import openapi, tokens
from rd2portal.web.api.models import Token

ROOT = "/api/v1/"


def issue(holder, **fields):
    kind = "partner" if isinstance(holder, Partner) else "user"
    fields = {"name": "Leitsystem", "expires_at": timezone.now() + timedelta(days=3650), kind: holder} | fields
    return tokens.issue(Token(**fields), actor=COMMAND_LINE, now=timezone.now())


@cache
def _operations():
    paths = openapi.generated()["paths"]
    return {operation["operationId"]: operation for methods in paths.values() for operation in methods.values()}


def _check_against_schema(response, method):
    view = response.resolver_match.func
    action = getattr(view, "actions", {}).get(method.lower())
    if action and response.get("Content-Type") == "application/json":
        answers = _operations()[f"{view.initkwargs['basename']}_{action}".replace("-", "_")]["responses"]
        status = response.status_code
        shape = answers["4XX" if status >= 400 else str(status)]["content"]["application/json"]["schema"]
        Draft202012Validator(shape | {"components": openapi.generated()["components"]}).validate(response.json())


class Api:
    """Paths are relative to /api/v1/. A body of bytes goes as XML, any other as JSON."""

    def __init__(self, secret):
        self.secret = secret
        self.client = Client(enforce_csrf_checks=True, headers={"Authorization": f"Bearer {secret}"})

    def request(self, method, path, body=None, *, key=None, **options):
        kind = "application/xml" if isinstance(body, bytes) else "application/json"
        options = {"content_type": kind, "headers": {"Idempotency-Key": key} if key else {}} | options
        content = self.client._encode_json("" if body is None else body, kind)
        response = self.client.generic(method, path if ROOT in path else ROOT + path, content, **options)
        _check_against_schema(response, method)
        return response

    def get(self, path, **query):
        return self.request("GET", path, query_params=query or None)

    def post(self, path, body=None, **options):
        return self.request("POST", path, body, **options)

    def put(self, path, body, **options):
        return self.request("PUT", path, body, **options)

    def delete(self, path, **options):
        return self.request("DELETE", path, **options)

    def rows(self, path, **query):
        """Every row of a list, page after page."""
        page = ok(self.get(path, **query))
        return page["results"] + (self.rows(page["next"]) if page["next"] else [])


def ok(response, status=200):
    assert response.status_code == status, response.content
    return response.json()


def refusal(response):
    """The status, the error's code, and each finding's field and rule."""
    error = response.json()
    return response.status_code, error["code"], [(found["field"], found["rule"]) for found in error["findings"]]


@pytest.fixture
def client_for(db):
    """`client_for(user or partner, read_only=True)` calls the API with a new token."""
    caches["throttle"].clear()
    return lambda holder, **fields: Api(issue(holder, **fields))
