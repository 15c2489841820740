"""A cluster's or control group's planning data, added up from its members'."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date

from activation.planning.columns import Columns, overlaid, summed
from activation.planning.reading.in_force import plans
from rd2portal.market.models import Partner
from stammdaten.queries import facts_of
from stammdaten.values import CR, SR, Facts


@dataclass(frozen=True, slots=True)
class Sum:
    columns: Columns
    missing: list[str]  # The members without planning data, which the sum leaves out.


def sums(
    owner: Partner, groups: Collection[Facts], day: date, newer: Mapping[str, Columns] | None = None
) -> dict[str, Sum]:
    """By the plans that hold, with the `newer` ones laid over them. One query for each level of nesting, and one."""
    known = {facts.code: facts for facts in groups}
    asked = set(known)
    while wanted := {code for facts in known.values() for code in facts.members} - asked:
        asked |= wanted
        known |= facts_of(owner.pk, wanted, day)
    planned = {code: dict(plan.series) for code, plan in plans(owner.pk, asked, day).items()}
    for code, columns in (newer or {}).items():
        planned[code] = overlaid([planned.get(code, {}), columns])

    def is_summed(code: str) -> bool:
        """An own cluster's plan is itself a sum, and may be out of date. Another group counts with what it reports."""
        facts = known.get(code)
        if facts is None or facts.kind == SR:
            return False
        return code not in planned or (facts.kind == CR and facts.connecting == owner.mp_id)

    found = {}
    for group in groups:
        parts, seen, waiting = [], {group.code}, list(group.members)
        while waiting:
            if (code := waiting.pop(0)) in seen:
                continue
            seen.add(code)
            if is_summed(code):
                waiting += known[code].members
            else:
                parts.append(code)
        columns = summed([planned[code] for code in parts if code in planned])
        found[group.code] = Sum(columns, [code for code in parts if code not in planned])
    return found
