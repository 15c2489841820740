import string

import pytest

from rd2portal.formats import catalogue
from rd2portal.formats.findings import Severity, rule
from tests.formats import test_acknowledgement, test_message, test_others, test_parsing, test_schema_findings
from tests.formats.activation import test_round_trip
from tests.formats.activation import test_rules as activation_rules
from tests.formats.stammdaten import test_rules as stammdaten_rules
from tests.tools.reference import rule_ids

# These give each rule a document that keeps it and some that break it.
OF_ONE_FORMAT = activation_rules, stammdaten_rules, test_acknowledgement, test_others
# These break each rule by changing one clean document.
OF_ALL_FORMATS = test_parsing, test_schema_findings, test_message, test_round_trip
TESTED_THROUGH_THE_COMMAND = {"file.access"}


def own_rules():
    """The rules that rd2portal.formats raises. All others need stored data, and their apps test them."""
    catalogue.rules()
    return rule_ids("rd2portal.formats")


def test_every_rule_of_the_formats_has_a_passing_and_a_failing_document():
    paired = {id for module in OF_ONE_FORMAT for id, cases in module.RULE_CASES.items() if len(cases) >= 2}
    broken = {id for module in OF_ALL_FORMATS for id, cases in module.RULE_CASES.items() if cases}

    assert paired | broken | TESTED_THROUGH_THE_COMMAND == own_rules()


def test_every_rule_has_an_ack_code_a_source_and_the_same_placeholders_in_both_languages():
    def placeholders(text):
        return {name for _, name, _, _ in string.Formatter().parse(text) if name}

    for each in catalogue.rules():
        assert each.code in {f"Z{number}" for number in range(12, 19)}, each.id
        assert each.source, each.id
        assert placeholders(each.message.de) == placeholders(each.message.en), each.id


def test_a_rules_id_cannot_be_taken_twice():
    with pytest.raises(ValueError, match="is taken"):
        rule("file.empty", "Z12", Severity.ERROR, de="", en="", source="")
