"""The connection to the Celery broker, for those who send steps and those who take them."""

from celery import Celery
from django.conf import settings

RUN_STEP = "shakebase.run_step"

app = Celery("shakebase", broker=settings.CELERY_BROKER_URL)
app.conf.update(
    task_acks_late=True,
    task_reject_on_worker_lost=True,
    task_ignore_result=True,
    task_default_queue="shakebase",
    task_publish_retry_policy={"max_retries": 1},
    worker_prefetch_multiplier=1,
    worker_enable_remote_control=False,
    worker_cancel_long_running_tasks_on_connection_loss=False,
    broker_connection_retry_on_startup=True,
    broker_transport_options={"socket_connect_timeout": 2},
)
