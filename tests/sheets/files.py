"""Spreadsheets as users have them, and the steps of an import through the pages."""

import csv
import io

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.utils import timezone
from openpyxl import Workbook, load_workbook

from rd2portal.market.access import Actor
from rd2portal.web.sheets import work
from rd2portal.web.sheets.models import Import


def saved(workbook):
    file = io.BytesIO()
    workbook.save(file)
    return file.getvalue()


def xlsx(*rows, formats=None):
    workbook = Workbook()
    for row in rows:
        workbook.active.append(row)
    for cell, number_format in (formats or {}).items():
        workbook.active[cell].number_format = number_format
    return saved(workbook)


def text(*rows):
    file = io.StringIO()
    csv.writer(file, delimiter=";").writerows(rows)
    return file.getvalue().encode()


def records(content):
    """An export's rows by heading."""
    if content.startswith(b"PK"):
        header, *rows = load_workbook(io.BytesIO(content)).worksheets[0].values
    else:
        header, *rows = csv.reader(io.StringIO(content.decode("utf-8-sig")), delimiter=";")
    return [dict(zip(header, row, strict=True)) for row in rows]


def table_of(rows):
    return text(rows[0].keys(), *(row.values() for row in rows))


def remarks(job, kind="errors"):
    return [(remark["row"], remark["column"], remark["message"]) for remark in job.report[kind]["kept"]]


def changes(job):
    return [tuple(difference) for change in job.report["changes"] for difference in change["differences"]]


class Desk:
    """A user with one partner, at one kind of table."""

    def __init__(self, user, slug):
        self.user, self.slug, self.client = user, slug, Client()
        self.actor = Actor.for_user(user)
        (self.owner_id,) = self.actor.rights
        self.client.force_login(user)

    def post(self, content, name="tabelle.csv", **fields):
        data = {"owner": self.owner_id, "file": SimpleUploadedFile(name, content)} | fields
        return self.client.post(f"/sheets/{self.slug}/", data)

    def upload(self, content, name="tabelle.csv"):
        response = self.post(content, name)
        assert response.status_code == 302
        return self.settled(Import.objects.latest("pk"))

    def confirm(self, job):
        response = self.client.post(f"/sheets/imports/{job.pk}/confirm/", {"digest": job.digest})
        assert response.status_code == 302
        return self.settled(job)

    def take(self, content):
        job = self.upload(content)
        assert job.state == "ready", job.report
        job = self.confirm(job)
        assert job.state == "done", job.report
        return job

    def settled(self, job):
        work.catch_up(timezone.now())
        job.refresh_from_db()
        assert self.client.get(job.get_absolute_url()).status_code == 200
        return job

    def download(self, what, kind, **query):
        response = self.client.get(f"/sheets/{self.slug}/{what}/", {"owner": self.owner_id, "kind": kind} | query)
        assert response.status_code == 200
        return response.getvalue()

    def export(self, kind="csv", **query):
        return self.download("export", kind, **query)
