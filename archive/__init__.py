"""The archive: what is stored, and every way in and out."""

from analysis.core.aliases import keep_old_paths

keep_old_paths(
    __name__,
    {
        "audience": "models.managers",
        "packing": "storage.packing",
        "site.celery": "jobs.celery",
        "site.home": "storage.home",
        "transactions": "storage.transactions",
        "versions": "processing.versions",
    },
)
