"""How `plugins.check_method` tries a method of recovery."""

from hsiviewer.tasks.compressive.api import recover
from hsiviewer.tasks.trial import Trial

TRIAL = Trial(recover, takes_measurements=lambda method: True)
