"""An Optuna study in memory, of which the user hears nothing."""

import logging
import threading

import optuna
from optuna.samplers import BaseSampler

_NAME = "biasopt's own study for one run"

warning_filters = threading.Lock()  # They are the whole process's, so one thread changes them.

# Optuna's verbosity is the user's, and is shared by threads, so only our own line is dropped.
logging.getLogger(optuna.storages.InMemoryStorage.__module__).addFilter(
    lambda record: _NAME not in record.getMessage()
)


class QuietStudy(optuna.Study):
    """Driven by ask and tell, which log nothing, but where the stock `stop` is an error."""

    def __init__(self, sampler: BaseSampler) -> None:
        storage = optuna.storages.InMemoryStorage()
        storage.create_new_study([optuna.study.StudyDirection.MINIMIZE], _NAME)
        super().__init__(_NAME, storage, sampler)
        self.stopped = False

    def stop(self) -> None:
        self.stopped = True
