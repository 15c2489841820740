from rd2portal.web.downloads.models import Download, State


def objects(town, *, actor, now):
    job = Download.objects.create(
        user=actor.user, title="geheim", created_at=now, state=State.READY, file_name="geheim.csv", size=6
    )
    job.sources.create(owner=town)
    job.parts.create(content=b"geheim")
    return {("downloads:",): job.pk}, {}
