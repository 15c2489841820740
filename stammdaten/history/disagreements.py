"""Where an agent reports what only the operator decides. The operator settles each by a younger report of its own."""

from dataclasses import dataclass
from enum import StrEnum

from stammdaten.history.timeline import Report, Stretch


class Matter(StrEnum):
    UNIT_LEFT_OUT = "unit-left-out"
    UNIT_ADDED = "unit-added"
    ENDED = "ended"
    AGENT_NOT_NAMED = "agent-not-named"


@dataclass(frozen=True, slots=True)
class Disagreement:
    matter: Matter
    report: Report  # The agent's.
    unit: str = ""


def disagreements(stretch: Stretch) -> list[Disagreement]:
    found = [Disagreement(Matter.ENDED if each.is_end else Matter.AGENT_NOT_NAMED, each) for each in stretch.unheeded]
    agent, operator = stretch.agent, stretch.operator
    if agent and operator and agent.youth > operator.youth:
        agents, operators = ([unit.code for unit in report.value.units] for report in (agent, operator))
        found += [Disagreement(Matter.UNIT_LEFT_OUT, agent, code) for code in operators if code not in agents]
        found += [Disagreement(Matter.UNIT_ADDED, agent, code) for code in agents if code not in operators]
    return found
