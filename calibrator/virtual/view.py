"""Where the camera stands and how its lens bends: which LCD point each sensor pixel looks at."""

import numpy as np

from calibrator.model.display import Lcd
from calibrator.model.record import Floats
from calibrator.virtual.chance import Chance
from calibrator.virtual.settings import BenchSettings

SENSOR_WIDTHS_PX = (960, 2400)


class View:
    def __init__(self, lcd: Lcd, settings: BenchSettings, chance: Chance) -> None:
        self.sensor_size_px = settings.sensor_size_px or _default_sensor_size_px(lcd)
        sensor_px, screen_px = np.array(self.sensor_size_px), np.array([lcd.width, lcd.height])
        self._middle_px = (sensor_px - 1) / 2
        self._corner_px = float(np.hypot(*sensor_px)) / 2
        decentring = settings.lens_decentring * chance.signed_share("lens axis", 2)
        self._axis_px = (self._middle_px + self._corner_px * decentring).tolist()
        self._distortion = settings.distortion

        turned_px = screen_px[::-1] if settings.camera_turn_deg % 180 else screen_px
        self.sensor_px_per_lcd_px = settings.screen_fill * float((sensor_px / turned_px).min())
        keystone = np.diag([self.sensor_px_per_lcd_px, self.sensor_px_per_lcd_px, 1])
        keystone[2, :2] = settings.perspective * chance.signed_share("perspective", 2) / (screen_px.max() / 2)
        angle_deg = settings.camera_turn_deg + settings.camera_roll_deg * float(chance.signed_share("roll"))
        centre_px = self._middle_px + settings.camera_offset * sensor_px * chance.signed_share("aim", 2)
        self._ideal_from_lcd = _motion(centre_px, angle_deg) @ keystone @ _motion((1 - screen_px) / 2)

    def nudge(self, dx_px: float, dy_px: float, angle_deg: float) -> None:
        """The body moves, so the lens's distortion and vignetting stay where they are on the sensor."""
        move = _motion(np.add(self._middle_px, (dx_px, dy_px)), angle_deg) @ _motion(-self._middle_px)
        self._ideal_from_lcd = move @ self._ideal_from_lcd

    def field_radius_squared(self, x_px: Floats, y_px: Floats) -> Floats:
        """From the lens's axis; about 1 in the sensor's corners."""
        return ((x_px - self._axis_px[0]) ** 2 + (y_px - self._axis_px[1]) ** 2) / self._corner_px**2

    def lcd_position_px(self, x_px: Floats, y_px: Floats) -> tuple[Floats, Floats]:
        """The LCD (x, y) that is imaged at these sensor coordinates."""
        stretch = self._distortion * self.field_radius_squared(x_px, y_px)
        ideal_x, ideal_y = x_px + stretch * (x_px - self._axis_px[0]), y_px + stretch * (y_px - self._axis_px[1])
        x, y, w = (a * ideal_x + b * ideal_y + c for a, b, c in np.linalg.inv(self._ideal_from_lcd).tolist())
        w = np.maximum(w, 1e-6)  # rays above the horizon miss the screen
        return x / w, y / w


def _default_sensor_size_px(lcd: Lcd) -> tuple[int, int]:
    """A 3:2 sensor with about two pixels for each of the LCD's, or one if that has no colours to resolve."""
    sixths = round(np.clip(max(2 * lcd.width, 3 * lcd.height) / (1 + lcd.monochrome), *SENSOR_WIDTHS_PX) / 6)
    return 6 * sixths, 4 * sixths


def _motion(shift_px: Floats, angle_deg: float = 0.0) -> Floats:
    cos, sin = np.cos(np.radians(angle_deg)), np.sin(np.radians(angle_deg))
    return np.array([[cos, -sin, shift_px[0]], [sin, cos, shift_px[1]], [0, 0, 1]])
