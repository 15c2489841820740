"""A manager's page of all partners, worst first, and the forms for a new partner and for contacts."""

from typing import Any
from urllib.parse import urlencode

from django import forms
from django.contrib import messages
from django.urls import reverse
from django.utils import timezone
from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _

from rd2portal.formats import identifiers
from rd2portal.market import contacts
from rd2portal.market.access import Actor, Right
from rd2portal.market.models import Contact, Partner
from rd2portal.web.partners.search import named
from rd2portal.web.partners.survey import PartnerState, survey
from rd2portal.web.partners.views import channel_name
from rd2portal.web.views import FormPage, ObjectMixin, Page, positive_number

PAGE_SIZE = 100
_EMPTY_CONTACTS = 2
_MOST_CONTACTS = 20


class OversightPage(Page):
    title = _("Partner im Blick")
    intro = _("Wie der Austausch mit jedem Partner läuft, das Dringendste zuerst.")
    template_name = "web/partners/oversight.html"
    right = Right.MANAGE

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        result = survey(self.request.actor, timezone.now())
        text = "".join(filter(str.isprintable, self.request.GET.get("q", ""))).strip()[:200]
        page = positive_number(self.request.GET.get("page"))
        found = result.states
        if text:
            wanted = set(named(Partner.objects.permitted(self.request.actor), text).values_list("mp_id", flat=True))
            found = [state for state in found if state.mp_id in wanted or state.mp_id.startswith(text)]
        shown = found[(page - 1) * PAGE_SIZE : page * PAGE_SIZE]
        return super().get_context_data(
            survey=result,
            rows=[_row(state) for state in shown],
            text=text,
            previous_page=page - 1,
            next_page=page + 1 if len(found) > page * PAGE_SIZE else 0,
            may_add=contacts.keeper_of(self.request.actor) is not None,
            **kwargs,
        )


def _row(state: PartnerState) -> tuple[object, ...]:
    channel = channel_name(state.partner) if state.partner else ""
    documents = f"{reverse('documents:list')}?{urlencode({'peer': state.mp_id})}"
    by_them, by_us = state.rejected_by_them.most_common(), state.rejected_by_us.most_common()
    return state, channel, documents, by_them, by_us


class ContactForm(forms.ModelForm[Contact]):
    class Meta:
        model = Contact
        fields = ["name", "phone", "email", "notes"]
        widgets = {"phone": forms.TelInput}

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["name"].required = False  # A row that is left empty, or emptied, is no contact.

    def clean(self) -> dict[str, Any]:
        if any(self.cleaned_data.values()) and not self.cleaned_data.get("name") and "name" not in self.errors:
            self.add_error("name", _("Bitte einen Namen angeben, etwa „Leitstelle“."))
        return self.cleaned_data


class _WithContacts(forms.ModelForm[Partner]):
    """A partner's fields, followed by its contacts and some empty rows."""

    def __init__(self, *args: Any, actor: Actor, **options: Any) -> None:
        super().__init__(*args, **options)
        if self.is_bound:
            posted = [index for index in range(_MOST_CONTACTS) if f"contact-{index}-name" in self.data]
            self.contact_forms = [ContactForm(self.data, prefix=f"contact-{index}") for index in posted]
        else:
            stored = list(self.instance.contacts.all()) if self.instance.pk else []
            rows = [*stored, *(Contact() for _ in range(_EMPTY_CONTACTS))][:_MOST_CONTACTS]
            self.contact_forms = [
                ContactForm(prefix=f"contact-{index}", instance=row) for index, row in enumerate(rows)
            ]

    def is_valid(self) -> bool:
        return all([super().is_valid(), *(form.is_valid() for form in self.contact_forms)])

    @property
    def contacts(self) -> list[Contact]:
        return [Contact(**form.cleaned_data) for form in self.contact_forms if form.cleaned_data["name"]]


class NewPartnerForm(_WithContacts):
    mp_id = forms.CharField(label=_("MP-ID"), max_length=40, help_text=_("13 Ziffern."))

    class Meta:
        model = Partner
        fields = ["name", "mp_id", "role", "notify_email"]

    def clean_mp_id(self) -> str:
        mp_id = "".join(self.cleaned_data["mp_id"].split())
        self.instance.scheme = identifiers.scheme_of(mp_id) or Partner.Scheme.BDEW
        return mp_id


class ContactsForm(_WithContacts):
    class Meta:
        model = Partner
        fields = ["notify_email"]

    def _post_clean(self) -> None:
        """Only the address is changed, so a stored MP-ID with a wrong check digit must not be in the way."""


class AddPartner(FormPage[NewPartnerForm]):
    title = _("Marktpartner anlegen")
    intro = _("Ein externer Partner erhält zunächst den Ordnerkanal. Was auf ihn wartet, geht dann hinaus.")
    template_name = "web/partners/form.html"
    form_class = NewPartnerForm

    def check_access(self) -> None:
        contacts.require_keeper(self.request.actor)

    def get_initial(self) -> dict[str, Any]:
        return {"mp_id": self.request.GET.get("mp_id", "")[:13]}

    def perform(self, form: NewPartnerForm) -> str:
        partner = contacts.add_partner(
            actor=self.request.actor, partner=form.instance, contacts=form.contacts, now=timezone.now()
        )
        messages.success(self.request, f"{contacts.ADDED.label}: {partner}")
        return reverse("partners:detail", args=[partner.pk])


class EditContacts(ObjectMixin[Partner], FormPage[ContactsForm]):
    queryset = Partner.objects.all()
    template_name = "web/partners/form.html"
    form_class = ContactsForm

    @cached_property
    def title(self) -> str:  # type: ignore[override]
        return _("Ansprechpersonen von %(name)s") % {"name": self.object.name}

    def check_access(self) -> None:
        contacts.require_keeper(self.request.actor, self.object)

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"instance": self.object}

    def perform(self, form: ContactsForm) -> str:
        contacts.set_contacts(
            actor=self.request.actor,
            partner_id=self.object.pk,
            contacts=form.contacts,
            notify_email=form.cleaned_data["notify_email"],
            now=timezone.now(),
        )
        messages.success(self.request, str(contacts.CONTACTS_CHANGED.label))
        return reverse("partners:detail", args=[self.object.pk])
