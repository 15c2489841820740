"""Which element holds which field, in each version."""

from collections.abc import Iterator
from functools import cache

from rd2portal.formats.elements.codec import ITEM, Codec, Constant, Element, Value, scalar
from rd2portal.formats.elements.kinds import DAY, INSTANT, INTEGER, STRING, YES_NO, Kind, code, decimal
from rd2portal.formats.parties import Origin, Party
from rd2portal.formats.schema.schemas import codes_of, namespace_of
from rd2portal.formats.stammdaten import values
from rd2portal.formats.stammdaten.labels import describe
from rd2portal.formats.versions import VERSION_ATTRIBUTE, Version

NATIONAL = Constant("Codierung", "NDE")
MEGAWATT = Constant("Einheit", "MAW")
PERCENT = Constant("Einheit", "P1")
PARTY = (Value("Codierung", "scheme"), Value("Code", "mp_id", STRING))
IDENTITY = (NATIONAL, Value("Code", "code"))
NUMBER, THREE_PLACES = decimal(), decimal(3)


def is_early(version: Version) -> bool:
    """Whether a version has the structure and rules of 1.1a rather than those of 1.4b."""
    return version.table == "1.1a"


@cache
def codec_for(version: Version) -> Codec:
    return Codec(_document(version), version=version.name, namespace=namespace_of(version), describe=describe)


@cache
def fields_lacking(kind: type, version: Version) -> frozenset[str]:
    """The fields of a class of values for which a version has no element."""
    elements = _with_descendants(codec_for(version).layout)
    return frozenset(name for element in elements if element.make is kind for name in element.unmapped)


def _with_descendants(element: Element) -> Iterator[Element]:
    yield element
    for child in element.elements:
        yield from _with_descendants(child)


def _unless_early(early: bool, *elements: Element) -> tuple[Element, ...]:
    """Elements that 1.1a does not have yet."""
    return () if early else elements


def _party(name: str, field: str, *, many: bool = False, required: bool = False) -> Element:
    return Element(name, *PARTY, field=field, make=Party, many=many, required=required)


def _power(name: str, field: str) -> Element:
    return scalar(name, field, THREE_PLACES, MEGAWATT)


def _minutes(name: str, field: str, *, required: bool = False) -> Element:
    return scalar(name, field, INTEGER, Constant("Einheit", "Z01"), required=required)


def _references(name: str, field: str) -> Element:
    return scalar(name, field, STRING, NATIONAL, attribute="Code", many=True)


def _listed(version: Version, type_name: str) -> Kind:
    return code(codes_of(version, type_name))


def _operators(*, required: bool) -> tuple[Element, Element]:
    affected = Element(
        "Betroffene_Netzbetreiber",
        Element(None, *PARTY, field="operator", make=Party, required=True),
        Value("Pos", "position", INTEGER),
        field="affected_operators",
        make=values.AffectedOperator,
        many=True,
        required=required,
    )
    return affected, _party("Weitere_betroffene_Netzbetreiber", "further_operators", many=True)


def _controllability(version: Version, *, group: bool) -> Element:
    number = NUMBER if is_early(version) else THREE_PLACES
    levels = Element(
        "Stufen",
        Value("Einheit", "control_unit", _listed(version, "LevelUnit"), qualifier=True),
        scalar("Einzelstufe", "control_levels", number, many=True),
    )
    steps = Element(
        "Schritte",
        Value("Einheit", "control_unit", qualifier=True),
        Value("Schrittweite", "control_step", number),
        Value("Max", "control_max", number),
        Value("Min", "control_min", number),
    )
    forms = [levels] if group and not is_early(version) else [levels, steps]
    return Element("Steuerbarkeit", Value("Fixierung", "control_fixing"), *forms, required=group)


def _location(early: bool) -> Element:
    size = Element(
        "Tranchengröße" if early else "Tranchengroesse",
        Value("Einheit", "size_unit"),
        Value("Größe" if early else "Groesse", "size", NUMBER, required=False),
        required=True,
    )
    tranche = Element(
        "Tranche",
        Value("Code", "code", STRING),
        scalar("Bilanzkreis_Tranche", "balance_group", STRING, required=True),
        _party("Lieferant_Tranche", "supplier", required=True),
        size,
        field="tranches",
        make=values.Tranche,
        many=True,
    )
    meter = scalar("Code", ITEM, STRING, required=True) if early else Value("Code", ITEM, STRING)
    return Element(
        "Marktlokation",
        Value("Code", "code", STRING),
        Value("Lieferrichtung", "direction"),
        scalar("Bilanzkreis_Marktlokation", "balance_group", STRING),
        tranche,
        scalar("Spannungsebene_Marktlokation", "voltage_level", attribute="Code", required=True),
        scalar("Umspannung_Marktlokation", "transformation_level", attribute="Code"),
        Element("Messlokation", meter, field="metering_locations", many=True, required=True),
        _party("Lieferant_Marktlokation", "supplier"),
        field="locations",
        make=values.MarketLocation,
        many=True,
    )


def _unit(early: bool) -> Element:
    shutdown_days = (
        scalar("Stilllegungszeitpunkt_vorlaeufig", "provisional_shutdown_on", DAY),
        scalar("Stilllegungszeitpunkt_endgueltig", "final_shutdown_on", DAY),
    )
    shutdown_states = (
        scalar("Stilllegung_vorlaeufig_erreicht", "provisionally_shut_down", YES_NO),
        scalar("Stilllegung_endgueltig_erreicht", "finally_shut_down", YES_NO),
    )
    shutdown = shutdown_days if early else shutdown_states
    parameters = Element(
        "Technische_Parameter",
        _power("Nettonennleistung_Prod", "net_power_production"),
        _power("Nettonennleistung_Verb", "net_power_consumption"),
        _power("Nettoengpassleistung_Prod", "net_capacity_production"),
        _power("Nettoengpassleistung_Verb", "net_capacity_consumption"),
        _power("Bruttonennleistung", "gross_power"),
        _power("Wechselrichterleistung_kumuliert", "inverter_power"),
        scalar("Absenkung_70", "reduced_to_70", YES_NO),
        scalar("Anlagentyp", "turbine_type", STRING),
        scalar("Nabenhoehe", "hub_height", NUMBER, Constant("Einheit", "MTR")),
        Element("Geokoordinaten", Value("LaengeOst", "longitude", NUMBER), Value("BreiteNord", "latitude", NUMBER)),
        scalar("Wirkungsgrad_Speicher", "storage_efficiency", NUMBER, PERCENT),
        scalar("Nutzbarer_Energieinhalt_Speichers", "storage_capacity", NUMBER, Constant("Einheit", "MWH")),
        _power("Wirkleistung_Einspeichern_max", "max_charging_power"),
        _power("Wirkleistung_Ausspeichern_max", "max_discharging_power"),
    )
    return Element(
        "Enthaltene_TR",
        *IDENTITY,
        scalar("MaStR-Nr", "mastr_number", STRING),
        scalar("Klarname", "name", STRING),
        scalar("Typ", "unit_type", required=True),
        scalar("Code_Kraftwerk", "plant_code", STRING, Constant("Codierung", "A01")),
        _references("Zuordnung_Speicher", "assigned_storage"),
        _location(early),
        scalar("EEG_Anlagenschluessel", "eeg_keys", STRING, many=True),
        scalar("Abrechnungsmodell", "settlement_model", required=True),
        _party("Betreiber_TR", "plant_operator"),
        Element("Betrieb", *shutdown),
        parameters,
        field="units",
        make=values.TechnicalResource,
        many=True,
        required=True,
    )


def _ramp(name: str, field: str, early: bool) -> Element:
    return Element(
        name,
        Value("Gradient", field, NUMBER),
        Value("Einheit", f"{field}_unit", qualifier=True),
        _power("Basisgröße" if early else "Basisgroesse", f"{field}_base"),
    )


def _resource(version: Version) -> Element:
    early = is_early(version)
    quota = Element(
        "Quote",
        PERCENT,
        Value("Wert", "share", THREE_PLACES),
        scalar("Bilanzkreis_Ausgleichsfahrplan", "balance_group", STRING, required=True),
        _party("Lieferant", "supplier", required=True),
        field="quotas",
        make=values.Quota,
        many=True,
    )
    parameters = Element(
        "Technische_Parameter",
        _power("Fahrbare_Mindesterzeugungsleistung", "min_generation"),
        _minutes("Mindestbetriebszeit", "min_run_time"),
        _minutes("Mindeststillstandszeit", "min_down_time"),
        _minutes("Anfahrzeit_kalt", "start_time_cold"),
        _minutes("Anfahrzeit_warm", "start_time_warm"),
        _minutes("Hochfahrzeit_kalt", "run_up_time_cold"),
        _minutes("Hochfahrzeit_warm", "run_up_time_warm"),
        _minutes("Abfahrzeit", "run_down_time"),
        _ramp("Lastgradient_Nennleistung" if early else "Lastgradient_Erhoehung", "ramp_up", early),
        _ramp("Lastgradient_Mindestleistung" if early else "Lastgradient_Reduzierung", "ramp_down", early),
    )
    return Element(
        "SR_Objekt",
        *IDENTITY,
        scalar("Klarname", "name", STRING),
        _party("Anschluss_Netzbetreiber", "connecting_operator", required=True),
        _party("Anweisender_Netzbetreiber", "instructing_operator"),
        *_operators(required=False),
        _party("Einsatzverantwortlicher", "dispatch_agent"),
        scalar("Energietraeger", "energy_source", _listed(version, "EnergySource")),
        scalar("Verguetungsart", "remuneration"),
        scalar("Status_Duldungsfall", "tolerated", YES_NO),
        _controllability(version, group=False),
        scalar("Abrufart_Aufforderungsfall", "request_type"),
        scalar("Bilanzierungsmodell", "balancing_model", required=True),
        *_unless_early(early, Element("Individuelle_Quote", quota)),
        _minutes("Bearbeitungszeit_EIV", "processing_time"),
        scalar("Regelzone", "control_area", _listed(version, "ControlArea"), required=True),
        parameters,
        _unit(early),
        field="resources",
        make=values.ControllableResource,
        many=True,
    )


def _cluster(early: bool) -> Element:
    per_minute = Constant("Einheit", "Z02")
    ramps = Element(
        "Technische_Parameter",
        scalar("Lastgradient_Erhoehung", "ramp_up", NUMBER, per_minute, attribute="Gradient"),
        scalar("Lastgradient_Reduzierung", "ramp_down", NUMBER, per_minute, attribute="Gradient"),
    )
    members = Element(
        "Enthaltene_Objektreferenzen",
        _references("SR_Objekt_Referenz", "member_resources"),
        _references("CR_Objekt_Referenz", "member_clusters"),
        _references("SG_Objekt_Referenz", "member_groups"),
        required=True,
    )
    return Element(
        "CR_Objekt",
        *IDENTITY,
        scalar("Klarname", "name", STRING),
        _party("Clusternder_Netzbetreiber", "clustering_operator", required=True),
        *_operators(required=True),
        _minutes("tx_Cluster", "binding_time", required=True),
        _minutes("T_Abruf_final", "final_call_time", required=True),
        *_unless_early(early, ramps),
        members,
        field="clusters",
        make=values.Cluster,
        many=True,
    )


def _group(version: Version) -> Element:
    return Element(
        "SG_Objekt",
        *IDENTITY,
        scalar("Klarname", "name", STRING),
        _party("Anschluss_Netzbetreiber", "connecting_operator", required=True),
        *_operators(required=True),
        _controllability(version, group=True),
        _minutes("T_Abruf_final", "final_call_time", required=True),
        Element("Enthaltene_Objektreferenzen", _references("SR_Objekt_Referenz", "member_resources"), required=True),
        field="groups",
        make=values.ControlGroup,
        many=True,
    )


def _document(version: Version) -> Element:
    origin = Element(
        None,
        Element("OriginalSender", Value("v", "mp_id", STRING), PARTY[0], field="sender", make=Party),
        scalar("OriginalDokumentID", "document_id", STRING, attribute="v"),
        scalar("OriginalErstellungszeitpunkt", "created_at", INSTANT),
        field="origin",
        make=Origin,
    )
    balance_groups = Element(
        "Bilanzkreis_Ausgleichsfahrplan_anfNB",
        scalar("SR_Objekt_Referenz", "balance_resource", STRING, NATIONAL, attribute="Code", required=True),
        Element(
            "anfordernder_Netzbetreiber",
            scalar("Bilanzkreis_anfNB", "balance_group", STRING, required=True),
            _party("Marktpartner_ID", "operator", required=True),
            field="balance_groups",
            make=values.OperatorBalanceGroup,
            many=True,
            required=True,
        ),
    )
    ends = Element("Existenzende", _references("Objektreferenz", "ended"))
    return Element(
        "Stammdaten",
        Constant(VERSION_ATTRIBUTE, version.name),
        scalar("DocumentIdentification", "document_id", STRING, required=True),
        scalar("DocumentType", "document_type", _listed(version, "DocumentType"), required=True),
        scalar("Erstellungszeitpunkt", "created_at", INSTANT, required=True),
        _party("Sender", "sender", required=True),
        scalar("Senderrolle", "sender_role", _listed(version, "SenderRole"), required=True),
        _party("Empfaenger", "receiver", required=True),
        scalar("Empfaengerrolle", "receiver_role", _listed(version, "ReceiverRole"), required=True),
        Element("RefDokumentID", Value("v", "reference_id", STRING, default="")),
        origin,
        scalar("Gueltig_ab", "valid_from", INSTANT, required=True),
        scalar("Meldungsstatus", "status", _listed(version, "ReportStatus"), required=True),
        _resource(version),
        _cluster(is_early(version)),
        _group(version),
        *_unless_early(is_early(version), ends, balance_groups),
        make=values.MasterDataDocument,
    )
