from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class AcknowledgementsConfig(AppConfig):
    name = "acknowledgements"
    verbose_name = _("Empfangsbestätigungen")

    def ready(self) -> None:
        from acknowledgements import deadlines, matching, notices, writing
        from rd2portal.exchange import outcome
        from rd2portal.exchange.handlers import Handler, registry
        from rd2portal.formats.versions import ACKNOWLEDGEMENT

        registry.handlers[ACKNOWLEDGEMENT] = Handler(receive=matching.receive)
        registry.acknowledgers.append(writing.acknowledge)
        registry.chores += [deadlines.chase, notices.send_notices]
        outcome.listeners.append(notices.note_further_hops)
