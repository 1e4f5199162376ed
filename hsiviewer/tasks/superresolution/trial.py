"""How `plugins.check_method` tries a method of super-resolution."""

from hsiviewer.tasks.superresolution.api import resample, superres
from hsiviewer.tasks.trial import Trial

_SENSOR = "rededge"

TRIAL = Trial(
    lambda cube, **options: superres(resample(cube, _SENSOR), cube, _SENSOR, **options),
    model_input=lambda cube: resample(cube, _SENSOR),
)
