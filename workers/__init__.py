"""Background work: the Celery app, the job runner and the scheduler."""
