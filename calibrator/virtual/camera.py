"""A simulated RAW camera on a tripod in front of the virtual display."""

import math

import numpy as np

from calibrator.devices.protocols import Photo
from calibrator.formats.dng import DngCamera, encode_dng
from calibrator.model.errors import DeviceError
from calibrator.model.frame import Frame, make_frame
from calibrator.model.record import Floats
from calibrator.virtual.chance import Chance, checksum
from calibrator.virtual.optics import Optics
from calibrator.virtual.output import VirtualOutput
from calibrator.virtual.sensor import BLACK_LEVEL, MARKED_TIMES_S, WHITE_LEVEL, Sensor
from calibrator.virtual.settings import BenchSettings
from calibrator.virtual.timing import pulse_gain
from calibrator.virtual.twin import ALL, Twin
from calibrator.virtual.view import View

STATED_RGB_FROM_XYZ = np.array([[0.67, -0.06, -0.07], [-0.42, 1.24, 0.22], [-0.06, 0.2, 0.6]])
DOWNLOAD_S = 2.0


class VirtualCamera:
    description = "Virtual camera (simulated)"
    simulated = True
    shutter_times_s = MARKED_TIMES_S

    def __init__(self, output: VirtualOutput, truth: Twin, settings: BenchSettings, chance: Chance) -> None:
        display = output.display
        self._output, self._truth, self._settings, self._chance = output, truth, settings, chance
        self.view = View(display.lcd, settings, chance)
        colour_error = settings.camera_colour_error * chance.signed_share("camera colour", (3, 3))
        self._rgb_from_xyz = STATED_RGB_FROM_XYZ * (1 + colour_error)
        self._optics = Optics(self.view, self._rgb_from_xyz, settings)
        all_on = truth.xyz_cd_m2(make_frame(display, display.backlight.max_code, display.lcd.max_code))
        brightest = self._rgb_from_xyz @ all_on.reshape(-1, 3)[all_on[..., 1].argmax()]
        self._sensor = Sensor(math.prod(self.view.sensor_size_px), float(brightest.max()), settings, chance)
        self._tags = DngCamera(
            make="calibrator",
            model=self.description,
            pattern=settings.bayer_pattern,
            black_level=BLACK_LEVEL,
            white_level=WHITE_LEVEL,
            rgb_from_xyz=STATED_RGB_FROM_XYZ,
            f_number=8.0,
            iso=100,
        )
        self._focused: dict[Frame | None, tuple[int, Floats]] = {}

    def expose(self, time_s: float) -> Photo:
        marked_s = min(MARKED_TIMES_S, key=lambda offered_s: abs(offered_s - time_s))
        if not math.isclose(marked_s, time_s, rel_tol=1e-3):
            raise DeviceError(f"The virtual camera has no exposure time of {time_s:g} s; try {marked_s:g} s.")
        frames = self._output.timeline.advance(marked_s)
        self._output.wait(DOWNLOAD_S)
        needed = {None, *(frame for frame, _ in frames)}
        self._focused = {frame: focused for frame, focused in self._focused.items() if frame in needed}
        content, light = self._focus(self._output.frame)
        random = self._chance.noise(f"photo of {marked_s} s", content)
        open_s = self._sensor.open_time_s(marked_s, random)
        if self._settings.pwm_hz or [weight for _, weight in frames] != [1]:
            light = room = self._focus(None)[1]
            for frame, weight in frames:
                light = light + (self._focus(frame)[1] - room) * (weight * self._bands(frame, open_s, random))
        counts = self._sensor.expose(light, open_s, random)
        return Photo(encode_dng(counts, self._tags, marked_s), ".dng")

    def nudge(self, dx: float, dy: float, angle_deg: float = 0.0) -> None:
        """From now on the picture is turned clockwise about the sensor's middle, and shifted by sensor pixels."""
        self.view.nudge(dx, dy, angle_deg)
        self._optics = Optics(self.view, self._rgb_from_xyz, self._settings)
        self._focused = {}

    def close(self) -> None:
        self._focused = {}

    def _focus(self, frame: Frame | None) -> tuple[int, Floats]:
        """A frame's checksum and its light on the sensor, worked out once for a whole bracket. None is the room."""
        if frame not in self._focused:
            lcd = self._output.display.lcd
            seen = self._output.seen_xyz_cd_m2([(frame, 1.0)] if frame else [], ALL, ALL)
            screen = np.ascontiguousarray(np.broadcast_to(seen, (lcd.height, lcd.width, 3)))
            light = self._optics.mosaic(screen, self._output.surround_xyz_cd_m2)
            arrays = [codes for codes in vars(frame).values() if codes is not None] if frame else []
            self._focused[frame] = checksum(*arrays) if arrays else 0, light
        return self._focused[frame]

    def _bands(self, frame: Frame, open_s: float, random: np.random.Generator) -> Floats:
        """Each row's share of the PWM pulses, as a column. The rows open one after another."""
        pwm_hz, rows = self._settings.pwm_hz, self.view.sensor_size_px[1]
        if not pwm_hz:
            return np.ones((rows, 1), np.float32)
        start_cycles = random.random() + pwm_hz * np.linspace(0, self._settings.rolling_shutter_s, rows)[:, None]
        return pulse_gain(start_cycles, pwm_hz * open_s, self._truth.pwm_duty(frame.leds)).astype(np.float32)
