"""Background work: the thread pool, progress and cancelling."""
