import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import stammdaten.fields
import stammdaten.models.revisions


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("exchange", "0001_initial"),
        ("market", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="MarketLocation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(blank=True, null=True)),
                ("direction", models.CharField(blank=True, null=True)),
                ("balance_group", models.CharField(blank=True, null=True)),
                ("supplier", stammdaten.fields.PartyField(blank=True, null=True)),
                ("voltage_level", models.CharField(blank=True, null=True)),
                ("transformation_level", models.CharField(blank=True, null=True)),
            ],
            options={
                "verbose_name": "Marktlokation",
                "verbose_name_plural": "Marktlokationen",
            },
        ),
        migrations.CreateModel(
            name="MeteringLocation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(verbose_name="Messlokations-ID")),
                (
                    "location",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="metering_locations",
                        to="stammdaten.marketlocation",
                    ),
                ),
            ],
            options={
                "verbose_name": "Messlokation",
                "verbose_name_plural": "Messlokationen",
            },
        ),
        migrations.CreateModel(
            name="Resource",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(max_length=36, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[("SR", "Steuerbare Ressource"), ("CR", "Cluster-Ressource"), ("SG", "Steuergruppe")],
                        max_length=2,
                        verbose_name="Art",
                    ),
                ),
                (
                    "owner",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.partner",
                        verbose_name="Mandant",
                    ),
                ),
            ],
            options={
                "verbose_name": "Ressource",
                "verbose_name_plural": "Ressourcen",
            },
        ),
        migrations.CreateModel(
            name="Keyword",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("text", models.CharField(db_index=True, max_length=40, verbose_name="Suchwort")),
                (
                    "resource",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="keywords",
                        to="stammdaten.resource",
                    ),
                ),
            ],
            options={
                "verbose_name": "Suchwort",
                "verbose_name_plural": "Suchwörter",
            },
        ),
        migrations.CreateModel(
            name="Revision",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "document_type",
                    models.CharField(
                        choices=stammdaten.models.revisions.type_choices, max_length=3, verbose_name="Dokumenttyp"
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=stammdaten.models.revisions.status_choices, max_length=3, verbose_name="Meldungsstatus"
                    ),
                ),
                ("valid_from", models.DateTimeField(verbose_name="Gültig ab")),
                ("reported_at", models.DateTimeField(verbose_name="erstellt")),
                ("reporter", models.CharField(max_length=13, verbose_name="gemeldet von")),
                ("in_effect", models.BooleanField(verbose_name="wirksam")),
                ("is_correction", models.BooleanField(default=False, verbose_name="Berichtigung")),
                ("name", models.CharField(blank=True, null=True)),
                ("connecting_operator", stammdaten.fields.PartyField(blank=True, null=True)),
                ("instructing_operator", stammdaten.fields.PartyField(blank=True, null=True)),
                ("clustering_operator", stammdaten.fields.PartyField(blank=True, null=True)),
                ("further_operators", stammdaten.fields.PartiesField(blank=True, null=True)),
                ("dispatch_agent", stammdaten.fields.PartyField(blank=True, null=True)),
                ("energy_source", models.CharField(blank=True, null=True)),
                ("remuneration", models.CharField(blank=True, null=True)),
                ("tolerated", models.BooleanField(blank=True, null=True)),
                ("control_fixing", models.CharField(blank=True, null=True)),
                ("control_unit", models.CharField(blank=True, null=True)),
                ("control_levels", stammdaten.fields.NumbersField(blank=True, null=True)),
                ("control_step", stammdaten.fields.NumberField(blank=True, null=True)),
                ("control_max", stammdaten.fields.NumberField(blank=True, null=True)),
                ("control_min", stammdaten.fields.NumberField(blank=True, null=True)),
                ("request_type", models.CharField(blank=True, null=True)),
                ("balancing_model", models.CharField(blank=True, null=True)),
                ("processing_time", stammdaten.fields.WholeNumberField(blank=True, null=True)),
                ("control_area", models.CharField(blank=True, null=True)),
                ("min_generation", stammdaten.fields.NumberField(blank=True, null=True)),
                ("min_run_time", stammdaten.fields.WholeNumberField(blank=True, null=True)),
                ("min_down_time", stammdaten.fields.WholeNumberField(blank=True, null=True)),
                ("start_time_cold", stammdaten.fields.WholeNumberField(blank=True, null=True)),
                ("start_time_warm", stammdaten.fields.WholeNumberField(blank=True, null=True)),
                ("run_up_time_cold", stammdaten.fields.WholeNumberField(blank=True, null=True)),
                ("run_up_time_warm", stammdaten.fields.WholeNumberField(blank=True, null=True)),
                ("run_down_time", stammdaten.fields.WholeNumberField(blank=True, null=True)),
                ("ramp_up", stammdaten.fields.NumberField(blank=True, null=True)),
                ("ramp_up_unit", models.CharField(blank=True, null=True)),
                ("ramp_up_base", stammdaten.fields.NumberField(blank=True, null=True)),
                ("ramp_down", stammdaten.fields.NumberField(blank=True, null=True)),
                ("ramp_down_unit", models.CharField(blank=True, null=True)),
                ("ramp_down_base", stammdaten.fields.NumberField(blank=True, null=True)),
                ("binding_time", stammdaten.fields.WholeNumberField(blank=True, null=True)),
                ("final_call_time", stammdaten.fields.WholeNumberField(blank=True, null=True)),
                (
                    "document",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="revisions",
                        to="exchange.document",
                        verbose_name="Dokument",
                    ),
                ),
                (
                    "resource",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="revisions",
                        to="stammdaten.resource",
                        verbose_name="Ressource",
                    ),
                ),
            ],
            options={
                "verbose_name": "Meldung",
                "verbose_name_plural": "Meldungen",
            },
        ),
        migrations.CreateModel(
            name="Quota",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("share", stammdaten.fields.NumberField(blank=True, null=True)),
                ("balance_group", models.CharField(blank=True, null=True)),
                ("supplier", stammdaten.fields.PartyField(blank=True, null=True)),
                (
                    "revision",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="quotas", to="stammdaten.revision"
                    ),
                ),
            ],
            options={
                "verbose_name": "individuelle Quote",
                "verbose_name_plural": "individuelle Quoten",
            },
        ),
        migrations.CreateModel(
            name="OperatorBalanceGroup",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("operator", stammdaten.fields.PartyField(blank=True, null=True)),
                ("balance_group", models.CharField(blank=True, null=True)),
                (
                    "revision",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="balance_groups",
                        to="stammdaten.revision",
                    ),
                ),
            ],
            options={
                "verbose_name": "Bilanzkreis eines anfordernden Netzbetreibers",
                "verbose_name_plural": "Bilanzkreise der anfordernden Netzbetreiber",
            },
        ),
        migrations.CreateModel(
            name="Member",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[("SR", "Steuerbare Ressource"), ("CR", "Cluster-Ressource"), ("SG", "Steuergruppe")],
                        max_length=2,
                        verbose_name="Art",
                    ),
                ),
                ("code", models.CharField(max_length=36, verbose_name="ID")),
                (
                    "revision",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="members", to="stammdaten.revision"
                    ),
                ),
            ],
            options={
                "verbose_name": "Mitglied",
                "verbose_name_plural": "Mitglieder",
            },
        ),
        migrations.CreateModel(
            name="AffectedOperator",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("operator", stammdaten.fields.PartyField(blank=True, null=True)),
                ("position", stammdaten.fields.WholeNumberField(blank=True, null=True)),
                (
                    "revision",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="affected_operators",
                        to="stammdaten.revision",
                    ),
                ),
            ],
            options={
                "verbose_name": "betroffener Netzbetreiber",
                "verbose_name_plural": "betroffene Netzbetreiber",
            },
        ),
        migrations.CreateModel(
            name="State",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(max_length=36, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[("SR", "Steuerbare Ressource"), ("CR", "Cluster-Ressource"), ("SG", "Steuergruppe")],
                        max_length=2,
                        verbose_name="Art",
                    ),
                ),
                (
                    "phase",
                    models.CharField(
                        choices=[("exists", "besteht"), ("ended", "beendet"), ("void", "keine wirksame Meldung")],
                        max_length=6,
                        verbose_name="Status",
                    ),
                ),
                ("starts", models.DateField(verbose_name="Gültig ab")),
                ("ends", models.DateField(verbose_name="Gültig bis vor")),
                ("listed_from", models.DateField()),
                ("name", models.CharField(blank=True, max_length=35, verbose_name="Klarname")),
                ("connecting_operator", models.CharField(blank=True, max_length=13, verbose_name="Netzbetreiber")),
                ("dispatch_agent", models.CharField(blank=True, max_length=13, verbose_name="Einsatzverantwortlicher")),
                ("energy_source", models.CharField(blank=True, max_length=3, verbose_name="Energieträger")),
                ("balancing_model", models.CharField(blank=True, max_length=3, verbose_name="Bilanzierungsmodell")),
                ("tolerated", models.BooleanField(verbose_name="Duldungsfall")),
                (
                    "rated_power",
                    models.DecimalField(decimal_places=3, max_digits=14, verbose_name="Nettonennleistung in MW"),
                ),
                ("awaits_enrichment", models.BooleanField(verbose_name="wartet auf Anreicherung")),
                ("lacks_agent", models.BooleanField(verbose_name="ohne EIV")),
                ("facts", models.TextField(blank=True)),
                (
                    "agent_report",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="agent_states",
                        to="stammdaten.revision",
                    ),
                ),
                (
                    "balance_report",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="balance_states",
                        to="stammdaten.revision",
                    ),
                ),
                (
                    "end_report",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="end_states",
                        to="stammdaten.revision",
                    ),
                ),
                (
                    "operator_report",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="operator_states",
                        to="stammdaten.revision",
                    ),
                ),
                (
                    "owner",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.partner",
                        verbose_name="Mandant",
                    ),
                ),
                (
                    "resource",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="states",
                        to="stammdaten.resource",
                    ),
                ),
            ],
            options={
                "verbose_name": "Stand einer Ressource",
                "verbose_name_plural": "Stände der Ressourcen",
            },
        ),
        migrations.CreateModel(
            name="Tranche",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(blank=True, null=True)),
                ("balance_group", models.CharField(blank=True, null=True)),
                ("supplier", stammdaten.fields.PartyField(blank=True, null=True)),
                ("size_unit", models.CharField(blank=True, null=True)),
                ("size", stammdaten.fields.NumberField(blank=True, null=True)),
                (
                    "location",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="tranches",
                        to="stammdaten.marketlocation",
                    ),
                ),
            ],
            options={
                "verbose_name": "Tranche",
                "verbose_name_plural": "Tranchen",
            },
        ),
        migrations.CreateModel(
            name="Unit",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(max_length=36, verbose_name="TR-ID")),
                ("mastr_number", models.CharField(blank=True, null=True)),
                ("name", models.CharField(blank=True, null=True)),
                ("unit_type", models.CharField(blank=True, null=True)),
                ("plant_code", models.CharField(blank=True, null=True)),
                ("assigned_storage", stammdaten.fields.TextsField(blank=True, null=True)),
                ("eeg_keys", stammdaten.fields.TextsField(blank=True, null=True)),
                ("settlement_model", models.CharField(blank=True, null=True)),
                ("plant_operator", stammdaten.fields.PartyField(blank=True, null=True)),
                ("provisionally_shut_down", models.BooleanField(blank=True, null=True)),
                ("finally_shut_down", models.BooleanField(blank=True, null=True)),
                ("provisional_shutdown_on", models.DateField(blank=True, null=True)),
                ("final_shutdown_on", models.DateField(blank=True, null=True)),
                ("net_power_production", stammdaten.fields.NumberField(blank=True, null=True)),
                ("net_power_consumption", stammdaten.fields.NumberField(blank=True, null=True)),
                ("net_capacity_production", stammdaten.fields.NumberField(blank=True, null=True)),
                ("net_capacity_consumption", stammdaten.fields.NumberField(blank=True, null=True)),
                ("gross_power", stammdaten.fields.NumberField(blank=True, null=True)),
                ("inverter_power", stammdaten.fields.NumberField(blank=True, null=True)),
                ("reduced_to_70", models.BooleanField(blank=True, null=True)),
                ("turbine_type", models.CharField(blank=True, null=True)),
                ("hub_height", stammdaten.fields.NumberField(blank=True, null=True)),
                ("longitude", stammdaten.fields.NumberField(blank=True, null=True)),
                ("latitude", stammdaten.fields.NumberField(blank=True, null=True)),
                ("storage_efficiency", stammdaten.fields.NumberField(blank=True, null=True)),
                ("storage_capacity", stammdaten.fields.NumberField(blank=True, null=True)),
                ("max_charging_power", stammdaten.fields.NumberField(blank=True, null=True)),
                ("max_discharging_power", stammdaten.fields.NumberField(blank=True, null=True)),
                (
                    "revision",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="units",
                        to="stammdaten.revision",
                    ),
                ),
            ],
            options={
                "verbose_name": "technische Ressource",
                "verbose_name_plural": "technische Ressourcen",
            },
        ),
        migrations.AddField(
            model_name="marketlocation",
            name="unit",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="locations", to="stammdaten.unit"
            ),
        ),
        migrations.CreateModel(
            name="Draft",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[("SR", "Steuerbare Ressource"), ("CR", "Cluster-Ressource"), ("SG", "Steuergruppe")],
                        max_length=2,
                        verbose_name="Art",
                    ),
                ),
                (
                    "document_type",
                    models.CharField(
                        choices=stammdaten.models.revisions.type_choices, max_length=3, verbose_name="Dokumenttyp"
                    ),
                ),
                ("code", models.CharField(blank=True, max_length=36, verbose_name="ID")),
                ("name", models.CharField(blank=True, max_length=35, verbose_name="Klarname")),
                ("valid_from", models.DateField(blank=True, null=True, verbose_name="Gültig ab")),
                ("data", models.JSONField(default=dict)),
                ("version", models.PositiveIntegerField(default=1, verbose_name="Bearbeitungsstand")),
                ("created_at", models.DateTimeField(verbose_name="angelegt")),
                ("updated_at", models.DateTimeField(verbose_name="geändert")),
                (
                    "owner",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.partner",
                        verbose_name="Mandant",
                    ),
                ),
                (
                    "updated_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="von",
                    ),
                ),
            ],
            options={
                "verbose_name": "Stammdatenentwurf",
                "verbose_name_plural": "Stammdatenentwürfe",
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("code", ""), _negated=True),
                        fields=("owner", "code", "document_type"),
                        name="draft_once",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("document_type__in", ("Z02", "Z03", "Z14")), ("kind", "SR")),
                            models.Q(("document_type", "Z04"), ("kind__in", ("CR", "SG"))),
                            _connector="OR",
                        ),
                        name="draft_type_fits_kind",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="PlanningDay",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(max_length=36, verbose_name="Ressource")),
                ("day", models.DateField(verbose_name="Tag")),
                ("reference", models.CharField(max_length=70, verbose_name="Version und ID")),
                (
                    "document",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="exchange.document",
                        verbose_name="Dokument",
                    ),
                ),
                (
                    "owner",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="market.partner",
                        verbose_name="Mandant",
                    ),
                ),
            ],
            options={
                "verbose_name": "Tag mit Planungsdaten",
                "verbose_name_plural": "Tage mit Planungsdaten",
                "constraints": [models.UniqueConstraint(fields=("owner", "code", "day"), name="planning_day_once")],
            },
        ),
        migrations.AddConstraint(
            model_name="resource",
            constraint=models.UniqueConstraint(fields=("owner", "code"), name="resource_once"),
        ),
        migrations.AddConstraint(
            model_name="resource",
            constraint=models.CheckConstraint(
                condition=models.Q(("kind__in", ["SR", "CR", "SG"])), name="resource_known_kind"
            ),
        ),
        migrations.AddConstraint(
            model_name="keyword",
            constraint=models.UniqueConstraint(fields=("resource", "text"), name="keyword_once"),
        ),
        migrations.AddConstraint(
            model_name="revision",
            constraint=models.CheckConstraint(
                condition=models.Q(("document_type__in", ("Z02", "Z03", "Z04", "Z14"))), name="revision_known_type"
            ),
        ),
        migrations.AddConstraint(
            model_name="revision",
            constraint=models.CheckConstraint(
                condition=models.Q(("status__in", ["A14", "A15", "A16"])), name="revision_known_status"
            ),
        ),
        migrations.AddConstraint(
            model_name="revision",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("status", "A16"),
                    ("document_type", "Z14"),
                    ("connecting_operator__isnull", False),
                    ("clustering_operator__isnull", False),
                    _connector="OR",
                ),
                name="revision_names_its_operator",
            ),
        ),
        migrations.AddIndex(
            model_name="member",
            index=models.Index(fields=["code"], name="member_by_code"),
        ),
        migrations.AddIndex(
            model_name="state",
            index=models.Index(fields=["owner", "code", "starts"], name="state_by_code"),
        ),
        migrations.AddIndex(
            model_name="state",
            index=models.Index(fields=["owner", "kind", "code"], name="state_by_kind"),
        ),
        migrations.AddIndex(
            model_name="state",
            index=models.Index(fields=["owner", "name", "code"], name="state_by_name"),
        ),
        migrations.AddIndex(
            model_name="state",
            index=models.Index(
                condition=models.Q(("awaits_enrichment", True)), fields=["owner", "code"], name="state_unenriched"
            ),
        ),
        migrations.AddIndex(
            model_name="state",
            index=models.Index(
                condition=models.Q(("lacks_agent", True)), fields=["owner", "code"], name="state_without_agent"
            ),
        ),
        migrations.AddConstraint(
            model_name="state",
            constraint=models.UniqueConstraint(fields=("resource", "starts"), name="state_once"),
        ),
        migrations.AddConstraint(
            model_name="state",
            constraint=models.CheckConstraint(condition=models.Q(("starts__lt", models.F("ends"))), name="state_lasts"),
        ),
        migrations.AddIndex(
            model_name="unit",
            index=models.Index(fields=["code"], name="unit_by_code"),
        ),
        migrations.AddConstraint(
            model_name="unit",
            constraint=models.UniqueConstraint(fields=("revision", "code"), name="unit_once"),
        ),
    ]
