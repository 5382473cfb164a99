"""Telling which pattern a bracket shows, by comparing it with what the display's description predicts."""

from collections.abc import Sequence
from typing import Self

import cv2
import numpy as np

from calibrator.model.errors import InputError
from calibrator.model.forward import ForwardModel
from calibrator.model.profile import Profile
from calibrator.model.record import Floats, Mask
from calibrator.photometry.dot_chart import DotChart
from calibrator.photometry.geometry import Geometry, values_at
from calibrator.photometry.outline import STILL, Outline
from calibrator.photometry.registration import register
from calibrator.photometry.thumbnail import Thumbnail, rough_merge
from calibrator.workflow.run import Run
from calibrator.workflow.steps import Role, Step

_CELL_PICTURE_PX = 2.5
_CAMERA_GREEN = np.array([0.2, 0.6, 0.2], np.float32)  # of Rec. 709 red, green and blue, roughly
_MIN_CORRELATION = 0.75
_MIN_CORRELATION_WITH_LEAD, _LEAD = 0.55, 0.25  # a lattice of few LEDs may have a dead one
_LEVEL_ERROR = 6.0  # the description's PSF and curves are guesses
_FAINT_LEVEL_ERROR = 50.0  # and its tails and leakage are wild ones
_EVEN_WITHIN = 0.15
_FAINT = 0.05  # of white
_EVEN_ROLES = (Role.FLAT, Role.BLACK, Role.DARK, Role.UNLIT, Role.DIM)


class Recogniser:
    """Pictures are compared in cells of the LCD, as fractions of white, which cancels vignetting and units."""

    def __init__(self, run: Run, dots: Sequence[Thumbnail], geometry: Geometry) -> None:
        lcd, (picture, variance) = run.display.lcd, rough_merge(dots)
        size_px = np.array([lcd.width, lcd.height])
        cell_px = _CELL_PICTURE_PX * geometry.pixel_size_px(size_px / 2)
        self._cells = tuple(int(count) for count in size_px // cell_px)
        axes = ((np.arange(n) + 0.5) * side / n - 0.5 for n, side in zip(self._cells, size_px, strict=True))
        self._points_px = np.stack(np.meshgrid(*axes), axis=-1)[1:-1, 1:-1]
        self._geometry, self._movement = geometry, STILL
        self._outline = Outline(geometry, lcd.width, lcd.height, picture, variance)
        dot_cells = int(5 * DotChart(lcd.width, lcd.height).radius_px / cell_px + 3) | 1
        self._white = cv2.morphologyEx(self._in_cells(picture), cv2.MORPH_CLOSE, np.ones((dot_cells,) * 2, np.uint8))
        self._expected, self._black_level = self._predict(run), lcd.leakage

    @classmethod
    def from_dots(cls, run: Run, brackets: Sequence[Sequence[Thumbnail]]) -> Self | None:
        """From the last of the brackets that shows the dot chart, which gives the camera's pose."""
        chart = DotChart(run.display.lcd.width, run.display.lcd.height)
        following: Floats = np.zeros(0)
        for bracket in reversed(brackets):
            picture, _ = rough_merge(bracket)
            # The white pattern follows the dots. Registration does without it if this is something else.
            white, following = following if following.shape == picture.shape else picture, picture
            try:
                geometry, _ = register(picture, white, chart)
            except (InputError, np.linalg.LinAlgError):
                continue
            return cls(run, bracket, geometry)
        return None

    @property
    def screen(self) -> Mask:
        """Where the screen is in a thumbnail."""
        corners = cv2.convexHull(self._geometry.to_picture(self._points_px).reshape(-1, 2).astype(np.int32))
        return cv2.fillConvexPoly(np.zeros(self._geometry.picture_shape, np.uint8), corners, 1) > 0

    def candidates(self, bracket: Sequence[Thumbnail]) -> list[Step]:
        """One step, or none; or several that are even and faint, which only their order tells apart.

        Call it in shooting order: a bracket that does not show the screen's edges keeps the last known pose.
        """
        picture, variance = rough_merge(bracket)
        if picture.shape != self._geometry.picture_shape:
            return []
        # A nudge by one LED spacing would make each lattice look like another.
        before, self._movement = self._movement, self._outline.movement(picture, variance) or self._movement
        found = self._matching(np.nan_to_num(self._in_cells(picture) / self._white))
        if not found:
            self._movement = before
        return found

    def _matching(self, seen: Floats) -> list[Step]:
        level, shape = float(seen.mean()), _shape(seen)
        scores = {
            step: float(shape @ expected_shape)
            for step, (expected_level, expected_shape) in self._expected.items()
            if step.role not in _EVEN_ROLES
            and _within(level / expected_level, _FAINT_LEVEL_ERROR if step.role == Role.TAIL else _LEVEL_ERROR)
        }
        if scores:
            best = max(scores, key=scores.__getitem__)
            score = scores.pop(best)
            leads = best.role != Role.TAIL and score >= max(scores.values(), default=0) + _LEAD
            if score >= (_MIN_CORRELATION_WITH_LEAD if leads else _MIN_CORRELATION):
                return [best]
        unevenness = float(seen.std()) / max(level, 1e-12)
        faint = float(np.percentile(seen, 99.9)) < _FAINT
        possible = {
            Role.FLAT: _within(level, 1.6) and unevenness < _EVEN_WITHIN,
            Role.BLACK: faint and unevenness < 3 * _EVEN_WITHIN and level > self._black_level / _FAINT_LEVEL_ERROR,
            Role.DARK: faint,
            Role.UNLIT: faint,
            Role.DIM: faint or (level < 0.62 and unevenness < 2 * _EVEN_WITHIN),  # its code may be in the dead zone
        }
        even = [step for step in self._expected if possible.get(step.role)]
        likelier = Role.BLACK if level > self._black_level / _LEVEL_ERROR else Role.DARK
        return sorted(even, key=lambda step: step.role != likelier)

    def _in_cells(self, picture: Floats) -> Floats:
        points = self._geometry.after(self._movement.homography).to_picture(self._points_px)
        return values_at(cv2.GaussianBlur(picture, (0, 0), _CELL_PICTURE_PX / 4), points)

    def _predict(self, run: Run) -> dict[Step, tuple[float, Floats]]:
        """Each pattern's mean level and shape."""
        model = ForwardModel(Profile.nominal(run.display))
        predicted = {
            step: cv2.resize(model.rec709_cd_m2(run.frame(step)), self._cells, interpolation=cv2.INTER_AREA)
            @ _CAMERA_GREEN
            for step in run.plan.steps
            if step.instrument == "camera"
        }
        white = np.maximum(predicted[run.plan.select("camera", Role.FLAT)[0]], 1e-9)
        shares = {step: (light / white)[1:-1, 1:-1] for step, light in predicted.items()}
        return {step: (max(float(share.mean()), 1e-9), _shape(share)) for step, share in shares.items()}


def _shape(light: Floats) -> Floats:
    """A unit vector whose dot products are correlations. The root keeps highlights from deciding alone."""
    root = np.sqrt(np.maximum(light - np.percentile(light, 1), 0)).ravel()
    root -= root.mean()
    return root / max(float(np.linalg.norm(root)), 1e-12)


def _within(ratio: float, factor: float) -> bool:
    return 1 / factor < ratio < factor
