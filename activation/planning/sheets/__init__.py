"""Planning data, outages, costs and constraints as tables. An import makes drafts and sends nothing."""

from activation.planning.composing.topics import SERIES_TOPICS
from activation.planning.sheets import outages, series
from rd2portal.web.sheets.importers import register

for _topic in SERIES_TOPICS.values():
    register(series.importer_for(_topic))
register(outages.IMPORTER)
