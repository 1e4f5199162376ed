"""How `plugins.check_method` tries a method of unmixing."""

from hsiviewer.tasks.trial import MATERIALS, Trial
from hsiviewer.tasks.unmixing.api import unmix
from hsiviewer.tasks.unmixing.methods import FOR_MEASUREMENTS

TRIAL = Trial(
    lambda data, **options: unmix(data, MATERIALS, **options),
    takes_measurements=lambda method: method.group == FOR_MEASUREMENTS,
)
