"""Master data in the admin. They change only through reports, so that each change is a revision."""

from rd2portal.market.admin_base import register_read_only
from stammdaten import models

register_read_only(models.Resource, columns="code kind owner", search="code", filters="kind")
register_read_only(
    models.State, columns="code name kind phase starts owner", search="code name", filters="kind phase tolerated"
)
register_read_only(models.UnitState, columns="code name state rated_power owner", search="code")
register_read_only(models.PlanningDay, columns="code day identification version owner", search="code", filters="day")
register_read_only(
    models.Draft, columns="__str__ document_type valid_from updated_at owner", search="code name", filters="kind"
)
register_read_only(
    models.Revision,
    owner_path="resource__owner",
    columns="resource document_type status valid_from reporter in_effect",
    search="resource__code",
    filters="document_type status in_effect",
)
register_read_only(models.Defaults, columns="owner", search="owner__name")
register_read_only(models.Keyword, owner_path="resource__owner", columns="text resource", search="text")

# A revision's parts, each with its way to the revision.
for model, path, columns in (
    (models.AffectedOperator, "revision", "__str__ revision"),
    (models.Quota, "revision", "balance_group share revision"),
    (models.OperatorBalanceGroup, "revision", "balance_group revision"),
    (models.Member, "revision", "code kind revision"),
    (models.Unit, "revision", "code name unit_type revision"),
    (models.MarketLocation, "unit__revision", "code direction balance_group unit"),
    (models.MeteringLocation, "location__unit__revision", "code location"),
    (models.Tranche, "location__unit__revision", "code balance_group size location"),
):
    search = "code" if columns.startswith("code") else f"{path}__resource__code"
    register_read_only(model, owner_path=f"{path}__resource__owner", columns=columns, search=search)
