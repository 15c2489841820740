"""An import with a heading that waits to be mapped."""

from rd2portal.web.sheets import imports, work
from rd2portal.web.sheets.importers import importers


def objects(town, *, actor, now):
    content = b"SR-ID;geheim\n"
    job = imports.upload(
        importer=importers["resources"], owner=town, name="a.csv", content=content, actor=actor, now=now
    )
    work.run(job.pk)
    return {("sheets:headings",): job.pk}, {}
