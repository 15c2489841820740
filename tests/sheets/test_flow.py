import io
from dataclasses import replace
from datetime import timedelta

import pytest
from django.core.management import CommandError, call_command
from django.utils import timezone
from openpyxl import load_workbook

from rd2portal.market.errors import Refused
from rd2portal.market.models import AuditEntry, Partner
from rd2portal.web.sheets import partners, work
from rd2portal.web.sheets.importers import importers
from rd2portal.web.sheets.models import Import
from rd2portal.web.sheets.progress import Progress, percent_of
from tests.builders.parties import ANB, DP, EIV, party
from tests.sheets.files import Desk, changes, records, remarks, text, xlsx

HEADER = ["mp_id", "scheme", "role", "name", "hosted"]
NEW, OTHER = party(71).mp_id, party(72).mp_id
TWO = text(HEADER, [NEW, "", "NB", "Netz Süd", ""], [OTHER, "NDE", "Z01", "Strom Nord", "no"])


@pytest.fixture
def desk(market):
    return Desk(market.user("ANB", "manager"), "partners")


def added():
    return list(Partner.objects.filter(mp_id__in=[NEW, OTHER]).order_by("pk").values_list("name", flat=True))


def after_each_change(monkeypatch, effect):
    def plan(table, scope):
        for change in partners.IMPORTER.plan(table, scope):
            yield replace(change, apply=lambda change=change: (change.apply(), effect(change)))

    monkeypatch.setitem(importers, "partners", replace(partners.IMPORTER, plan=plan))


def test_the_preview_changes_nothing_and_confirming_applies_it_with_an_audit_entry(desk):
    job = desk.upload(TWO)

    assert (job.state, job.report["new"], added()) == ("ready", 2, [])
    assert ("Marktrolle", "", "Netzbetreiber (A18)") in changes(job)
    assert not AuditEntry.objects.filter(action__endswith="imported").exists()

    job = desk.confirm(job)

    assert (job.state, bytes(job.content), added()) == ("done", b"", ["Netz Süd", "Strom Nord"])
    entry = AuditEntry.objects.get(action="sheets.imported")
    assert (entry.user, entry.owner_id, entry.after["new"]) == (desk.user, desk.owner_id, 2)


def test_one_wrong_row_keeps_the_whole_file_out(desk):
    wrong = OTHER[:-1] + str((int(OTHER[-1]) + 1) % 10)

    job = desk.confirm(desk.upload(TWO.replace(OTHER.encode(), wrong.encode())))

    ((row, column, message),) = remarks(job)
    assert (job.state, row, column, added()) == ("invalid", 3, "A (MP-ID)", [])
    assert "Prüfziffer" in message


@pytest.mark.parametrize(("error", "state"), [(Refused("Nein."), "invalid"), (KeyError(), "failed")])
def test_a_failure_in_the_last_row_undoes_the_rows_before_it(desk, monkeypatch, error, state):
    def fail(change):
        if change.row == 3:
            raise error

    job = desk.upload(TWO)
    after_each_change(monkeypatch, fail)

    assert (desk.confirm(job).state, added()) == (state, [])


def test_a_preview_that_others_have_overtaken_is_shown_anew_instead_of_applied(desk):
    job = desk.upload(TWO + text([ANB.mp_id, "", "NB", "Neuer Name", ""]))
    stale = Import.objects.get()
    Partner.objects.filter(mp_id=ANB.mp_id).update(name="Inzwischen")

    job = desk.confirm(job)

    assert (job.state, job.report["outdated"], added()) == ("ready", True, [])
    assert ("Name", "Inzwischen", "Neuer Name") in changes(job)
    assert desk.confirm(stale).state == "ready"
    assert desk.confirm(job).state == "done"


def test_confirming_twice_imports_once_and_a_discarded_import_stays_out(desk):
    discarded, job = desk.upload(TWO), desk.upload(TWO)
    desk.client.post(f"/sheets/imports/{discarded.pk}/discard/")

    assert (desk.confirm(discarded).state, added()) == ("discarded", [])
    assert desk.confirm(desk.confirm(job)).state == "done"
    assert AuditEntry.objects.filter(action="sheets.imported").count() == 1


def test_process_and_the_sweep_find_an_import_whose_message_was_lost(desk, market, monkeypatch):
    desk.post(TWO)
    job, woken = Import.objects.get(), []
    monkeypatch.setattr(work, "wake", lambda task, **arguments: woken.append((task, arguments)))

    work.sweep(timezone.now())
    market.process()

    assert woken == [("sheets.run", {"queue": "bulk", "import_id": str(job.pk)})]
    assert Import.objects.get().state == "ready"


def test_a_file_that_keeps_killing_its_worker_is_given_up(desk, monkeypatch):
    def die(change):
        raise SystemExit

    desk.post(TWO)
    after_each_change(monkeypatch, die)
    for _attempt in range(work.MAX_ATTEMPTS):
        with pytest.raises(SystemExit):
            work.catch_up(timezone.now())

    assert (desk.settled(Import.objects.get()).state, added()) == ("failed", [])


def test_a_forgotten_preview_gives_up_its_file(desk):
    desk.upload(TWO)

    work.sweep(timezone.now() + timedelta(days=8))

    assert [(job.state, bytes(job.content)) for job in Import.objects.all()] == [("discarded", b"")]


def test_progress_is_reported_and_shown(desk, monkeypatch):
    desk.post(TWO)
    job, seen = Import.objects.get(), []
    Progress(job)(40)
    assert 'value="40"' in desk.client.get(job.get_absolute_url()).text

    after_each_change(monkeypatch, lambda change: seen.append(percent_of(job)))
    desk.settled(job)

    assert seen == [50, 100]


def test_rights_are_checked_again_when_the_task_runs(desk):
    job = desk.upload(TWO)
    desk.client.post(f"/sheets/imports/{job.pk}/confirm/", {"digest": job.digest})
    desk.user.memberships.update(role="reader")

    assert (desk.settled(job).state, added()) == ("invalid", [])


def test_another_partners_import_does_not_exist_and_a_lesser_role_cannot_act(desk, market):
    job = desk.upload(TWO, "vertraulich.csv")
    stranger, clerk = Desk(market.user("VNB", "manager"), "partners"), Desk(market.user("ANB"), "partners")
    url = job.get_absolute_url()

    assert stranger.client.get(url).status_code == 404
    assert "vertraulich" not in stranger.client.get("/sheets/").text
    assert "vertraulich" in clerk.client.get("/sheets/").text
    assert stranger.client.get("/sheets/partners/export/", {"owner": desk.owner_id, "kind": "csv"}).status_code == 404
    assert stranger.post(TWO, owner=desk.owner_id).status_code == 200
    assert clerk.post(TWO).status_code == 403
    for action in ("confirm/", "discard/"):
        assert stranger.client.post(url + action, {"digest": job.digest}).status_code == 404
        assert clerk.client.post(url + action, {"digest": job.digest}).status_code == 403
    assert [job.state for job in Import.objects.all()] == ["ready"]


def test_only_an_administrator_hosts_a_partner_or_changes_another(desk):
    content = text(HEADER, [NEW, "", "NB", "Netz Süd", "ja"], [EIV.mp_id, "", "EIV", "Umbenannt", ""])

    assert [remark[:2] for remark in remarks(desk.upload(content))] == [(2, "E (hier geführt)"), (3, "D (Name)")]

    desk.user.is_superuser = True
    desk.user.save()
    desk.take(content)
    assert Partner.objects.get(mp_id=NEW).hosted


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_an_export_runs_no_formula_and_importing_it_changes_nothing(desk, kind):
    name = '=SUMME(A1;"x")  '
    Partner.objects.filter(mp_id=EIV.mp_id).update(name=name)

    content = desk.export(kind)

    if kind == "csv":
        assert f"'{name}" in [row["Name"] for row in records(content)]
    else:
        sheet = load_workbook(io.BytesIO(content)).worksheets[0]
        assert {cell.data_type for row in sheet for cell in row} == {"s"}
    job = desk.upload(content)
    assert (job.state, job.report["unchanged"]) == ("unchanged", Partner.objects.count())


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_each_template_is_understood_by_its_import(desk, kind):
    for desk.slug in importers:
        job = desk.upload(desk.download("template", kind))

        assert remarks(job) == [(None, "", "Unter der Kopfzeile steht keine Zeile.")]
        assert remarks(job, "warnings") == []
        assert desk.client.get(f"/sheets/{desk.slug}/").status_code == 200


def test_the_command_registers_and_updates_partners(db, tmp_path):
    file = tmp_path / "partners"
    file.write_text(f"mp_id,scheme,role,name,hosted\n{DP.mp_id},NDE,A39,Daten,yes\n{ANB.mp_id},NDE,A18,Netz,no\n")
    assert call_command("import_partners", file) == "2 new, 0 changed, 0 unchanged."

    file.write_bytes(xlsx(["MP-ID", "Rolle", "Name"], [int(DP.mp_id), "DP", "Neu"], [4012345000009, "lf", "GLN"]))
    assert call_command("import_partners", file) == "1 new, 1 changed, 0 unchanged."
    assert list(Partner.objects.order_by("pk").values_list("name", "scheme", "role", "hosted")) == [
        ("Neu", "NDE", "A39", True),
        ("Netz", "NDE", "A18", False),
        ("GLN", "A10", "Z01", False),
    ]


def test_the_command_imports_nothing_from_a_faulty_or_missing_file(db, tmp_path):
    file = tmp_path / "partners.csv"
    with pytest.raises(CommandError, match="Cannot read"):
        call_command("import_partners", file)

    file.write_bytes(TWO + text([NEW, "", "NB", "Anderer Name", ""]))
    with pytest.raises(CommandError, match=r"4, \w+ D \(Name\)"):
        call_command("import_partners", file)
    assert added() == []
