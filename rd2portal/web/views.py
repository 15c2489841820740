"""Generic pages for one object, one action and one form. Each starts from what the actor may see."""

from typing import Any, Generic, TypeVar

from django.contrib import messages
from django.core.exceptions import ObjectDoesNotExist, PermissionDenied
from django.db.models import Model, QuerySet
from django.forms import BaseForm
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, HttpResponseRedirect
from django.shortcuts import get_object_or_404
from django.utils.functional import cached_property
from django.utils.translation import gettext as _
from django.views import generic
from django_stubs_ext import StrOrPromise

from rd2portal.market.access import Right
from rd2portal.web.middleware import PortalRequest
from rd2portal.web.submissions import REFUSALS, once, reasons, repeated

_Model = TypeVar("_Model", bound=Model)
_Form = TypeVar("_Form", bound=BaseForm)


def positive_number(text: str | None) -> int:
    """A page or line number from a URL; 1 for anything else."""
    return max(int(text), 1) if text and text.isdecimal() and len(text) < 9 else 1


class PortalView(generic.View):
    """Turns a use case's DoesNotExist into a 404."""

    request: PortalRequest
    title: StrOrPromise = ""
    right: Right | None = None  # Needed for the object's owner or, without an object, for any partner.

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        try:
            self.check_access()
            return super().dispatch(request, *args, **kwargs)
        except ObjectDoesNotExist as error:
            raise Http404 from error

    def check_access(self) -> None:
        if self.right and not self.request.actor.partner_ids(self.right):
            raise PermissionDenied(_("Ihre Rolle erlaubt das nicht."))


class Page(PortalView, generic.TemplateView):
    """A page that answers htmx with `fragment_name` alone, if it has one."""

    request: PortalRequest
    fragment_name = ""

    def get_template_names(self) -> list[str]:
        return [self.fragment_name] if self.fragment_name and self.request.htmx else super().get_template_names()


class ObjectMixin(PortalView, Generic[_Model]):
    """`object` is the row `pk` of `queryset`. A foreign one is a 404, and only then a lacking `right` a 403."""

    queryset: QuerySet[_Model]

    @cached_property
    def object(self) -> _Model:
        rows: Any = self.queryset
        return get_object_or_404(rows.permitted(self.request.actor), pk=self.kwargs["pk"])

    def check_access(self) -> None:
        row, actor = self.object, self.request.actor
        rows: Any = self.queryset
        if self.right and not rows.permitted(actor, self.right).filter(pk=row.pk).exists():
            raise PermissionDenied(_("Ihre Rolle bei diesem Marktpartner erlaubt das nicht."))


class ObjectPage(ObjectMixin[_Model], Page):
    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(object=self.object, **kwargs)


class ActionView(ObjectMixin[_Model]):
    """A button on an object's page. A refusal becomes a message on that page."""

    right: Right | None = Right.EDIT

    def perform(self) -> str:
        """Call the use case, add a message, and give the URL to go to."""
        raise NotImplementedError

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        try:
            return super().dispatch(request, *args, **kwargs)
        except Http404:
            if earlier := repeated(request):
                return earlier
            raise

    def url_after_refusal(self) -> str:
        row: Any = self.object
        return row.get_absolute_url()

    def post(self, request: HttpRequest, **_url: Any) -> HttpResponse:
        try:
            return once(request, self.perform)
        except REFUSALS as refusal:
            for reason in reasons(refusal):
                messages.error(request, reason)
            return HttpResponseRedirect(self.url_after_refusal())


class FormPage(PortalView, generic.FormView[_Form]):
    """A form, made with `actor=`, that calls one use case. A refusal shows above what was typed."""

    request: PortalRequest
    template_name = "web/form.html"
    right: Right | None = Right.EDIT
    intro: StrOrPromise = ""
    submit_label: StrOrPromise = ""

    def perform(self, form: _Form) -> str:
        """Call the use case, add a message, and give the URL to go to."""
        raise NotImplementedError

    def get_form_kwargs(self) -> dict[str, Any]:
        return super().get_form_kwargs() | {"actor": self.request.actor}

    def form_valid(self, form: _Form) -> HttpResponse:
        try:
            return once(self.request, lambda: self.perform(form))
        except REFUSALS as refusal:
            for reason in reasons(refusal):
                form.add_error(None, reason)
            return self.form_invalid(form)
