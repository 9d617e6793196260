"""The counts on the admin's front page."""

from django import template

from archive.models import Job, Question, Record
from archive.models.jobs import OPEN
from archive.processing.reviewing import IN_QUEUE

register = template.Library()


@register.simple_tag
def waiting() -> dict[str, int]:
    return {
        "queue": Record.objects.filter(IN_QUEUE).count(),
        "unassociated": Record.objects.filter(earthquake=None).count(),
        "questions": Question.objects.filter(settled=False).count(),
        "jobs": Job.objects.filter(state__in=OPEN).count(),
    }
