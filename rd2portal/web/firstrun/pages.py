"""The pages of the set-up. Only an administrator may use them, and each change is logged as in the admin."""

from typing import Any

from allauth.account.utils import perform_login
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db import models, transaction
from django.http import HttpRequest, HttpResponse, HttpResponseBase, HttpResponseRedirect
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.decorators import method_decorator
from django.utils.functional import cached_property
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.debug import sensitive_post_parameters

from rd2portal.exchange.locks import take_turn
from rd2portal.market.admin_base import log_saved, stored_state
from rd2portal.market.errors import Refused
from rd2portal.market.models import Membership, Partner
from rd2portal.web.firstrun import links, steps
from rd2portal.web.firstrun.forms import ColleagueForm, CompanyForm, ProviderForm, UserForm
from rd2portal.web.firstrun.models import Setup
from rd2portal.web.views import Page


@login_not_required
@sensitive_post_parameters()
def start(request: HttpRequest) -> HttpResponse:
    token, now = request.GET.get("token", ""), timezone.now()
    form = UserForm(request.POST if request.method == "POST" else None)
    if links.is_valid(token, now):
        if not form.is_valid():
            return render(request, "firstrun/start.html", {"form": form})
        user = form.save(commit=False)
        try:
            links.claim(token=token, user=user, now=now)
        except Refused:
            pass  # Another browser was quicker.
        else:
            return perform_login(request, user, redirect_url=steps.next_url())
    return render(request, "firstrun/spent.html", {"has_users": User.objects.exists()}, status=403)


@method_decorator(sensitive_post_parameters(), name="dispatch")
class StepPage(Page):
    """A step beside the checklist. Saving the same form twice comes to the same, or is refused by the form."""

    template_name = "firstrun/step.html"
    step_name = ""
    needs_company = True
    submit_label = gettext_lazy("Speichern und weiter")

    @cached_property
    def stored(self) -> Setup | None:
        return steps.current()

    @property
    def installation(self) -> Setup:
        assert self.stored
        return self.stored

    @property
    def step(self) -> steps.Step:
        return next(step for step in steps.STEPS if step.name == self.step_name)

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if not (isinstance(request.user, User) and request.user.is_superuser):
            raise PermissionDenied(_("Die Einrichtung ist Sache der Administration."))
        if self.needs_company and not (self.stored and self.step.applies(self.stored)):
            return HttpResponseRedirect(steps.next_url())
        return super().dispatch(request, *args, **kwargs)

    def make_form(self, data: Any) -> Any:
        return None

    def save(self, form: Any) -> str:
        """Gives the URL to go to."""
        raise NotImplementedError

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        progress = steps.progress(self.stored)
        is_open = any(each.is_open and each.step is self.step for each in progress)
        if "form" not in kwargs:
            kwargs["form"] = self.make_form(None)
        return super().get_context_data(
            progress=progress,
            may_skip=is_open and self.stored and self.step.is_optional(self.stored),
            next_url="" if is_open else steps.next_url(),
            **kwargs,
        )

    def post(self, request: HttpRequest, **_url: Any) -> HttpResponse:
        if "skip" in request.POST and self.stored and self.step.is_optional(self.stored):
            self.stored.skipped = sorted({*self.stored.skipped, self.step_name})
            self.stored.save()
            return HttpResponseRedirect(steps.next_url())
        with transaction.atomic():
            take_turn("setup")
            form = self.make_form(request.POST)
            url = self.save(form) if form and form.is_valid() else ""
        if not url:
            return self.render_to_response(self.get_context_data(form=form))
        self.after_saving(form)
        return HttpResponseRedirect(url)

    def after_saving(self, form: Any) -> None:
        """Outside the transaction."""

    def store(self, row: models.Model) -> None:
        before = stored_state(row)
        row.save()
        log_saved(self.request, row, before)

    def join(self, partner: Partner) -> None:
        """Make the administrator a manager of a hosted partner."""
        user: Any = self.request.user
        membership = Membership.objects.filter(user=user, partner=partner).first() or Membership(
            user=user, partner=partner
        )
        membership.role = Membership.Kind.MANAGER
        self.store(membership)


def overview(request: HttpRequest) -> HttpResponse:
    return redirect(steps.next_url() if getattr(request.user, "is_superuser", False) else "home")


class CompanyPage(StepPage):
    step_name = "company"
    needs_company = False

    def make_form(self, data: Any) -> CompanyForm:
        setup = steps.current()
        return CompanyForm(data, company=setup.company if setup else None)

    def save(self, form: CompanyForm) -> str:
        self.store(form.partner)
        self.join(form.partner)
        Setup.objects.get_or_create(company=form.partner)
        return steps.next_url()


class ProviderPage(StepPage):
    step_name = "provider"

    def make_form(self, data: Any) -> ProviderForm:
        return ProviderForm(data, company=self.installation.company)

    def save(self, form: ProviderForm) -> str:
        company, provider = self.installation.company, form.partner
        if provider:
            self.store(provider)
            if provider.hosted:
                self.join(provider)
        company.data_provider, company.without_data_provider = provider, provider is None
        self.store(company)
        return steps.next_url()


class ColleaguesPage(StepPage):
    step_name = "colleagues"
    template_name = "firstrun/colleagues.html"
    submit_label = gettext_lazy("Benutzer anlegen")

    def make_form(self, data: Any) -> ColleagueForm:
        return ColleagueForm(data)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        members = self.installation.company.memberships.select_related("user").order_by("pk")
        return super().get_context_data(members=members, **kwargs)

    def save(self, form: ColleagueForm) -> str:
        user = form.save(commit=False)
        self.store(user)
        self.store(Membership(user=user, partner=self.installation.company, role=form.cleaned_data["role"]))
        text = _("%(name)s kann sich jetzt anmelden und sollte dann ein eigenes Passwort wählen.")
        messages.success(self.request, text % {"name": user.get_username()})
        return self.request.path


class PlantsPage(StepPage):
    step_name = "plants"
    template_name = "firstrun/plants.html"
