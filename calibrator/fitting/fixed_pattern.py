"""A gain that differs from node to node but is the same in every photograph: moiré, or dust on the sensor.

It is the camera's, so it is divided out of the photographs and kept out of the profile.
"""

from dataclasses import replace

import numpy as np

from calibrator.fitting.backlight_misfit import Misfit, softened
from calibrator.fitting.backlight_parameters import Parameters
from calibrator.fitting.observation import Survey
from calibrator.model.record import Floats

FAINTEST_PATTERN = 0.004  # rms; less than this is the model's own error as likely as not
_PATTERN_SIGMA = 0.05


def fixed_pattern(misfit: Misfit, parameters: Parameters) -> Floats:
    """The log of photographed over predicted light at each node, as a robust mean over all photographs."""
    optics = misfit.optics(parameters)
    predictions = [misfit.predict(optics, index)[0] for index in range(len(misfit.survey.observations))]
    pattern: Floats = np.zeros(misfit.survey.grid.shape)
    for _ in range(3):
        pull, weight = -pattern / _PATTERN_SIGMA**2, np.full(pattern.shape, _PATTERN_SIGMA**-2)
        for seen, predicted in zip(misfit.survey.observations, predictions, strict=True):
            patterned = predicted * np.exp(pattern)
            errors, slopes = misfit.residuals(seen, patterned)
            pull -= errors * slopes * patterned / softened(errors)
            weight += (slopes * patterned) ** 2 / softened(errors)
        pattern = pattern + pull / weight
    return pattern


def without_pattern(survey: Survey, pattern: Floats) -> Survey:
    gains = np.exp(-pattern)
    return replace(
        survey,
        observations=[replace(seen, luminance_cd_m2=seen.luminance_cd_m2 * gains) for seen in survey.observations],
    )
