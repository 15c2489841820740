"""Exports and templates in the layout that the import reads."""

from collections.abc import Iterable

from django.http import HttpResponseBase
from django.utils.text import slugify
from django.utils.translation import gettext as _

from rd2portal.web import exports
from rd2portal.web.sheets.importers import Importer, Values


def download(importer: Importer, kind: str, suffix: str, records: Iterable[Values]) -> HttpResponseBase:
    """One of `exports.KINDS`. A workbook explains its columns on a second sheet."""
    columns, name = importer.listed_columns, slugify(f"{importer.title} {suffix}")
    header = [column.heading for column in columns]
    rows = (
        [None if (value := record.get(column.key)) is None else column.type.write(value) for column in columns]
        for record in records
    )
    if kind != "xlsx":
        return exports.table_response(kind, name, header, rows)
    legend = [(column.heading, column.required, column.help, column.type.hint()) for column in columns]
    legend_header = [_("Spalte"), _("Pflicht"), _("Bedeutung"), _("Werte")]
    return exports.xlsx_response(name, [(str(importer.title), header, rows), (_("Hinweise"), legend_header, legend)])
