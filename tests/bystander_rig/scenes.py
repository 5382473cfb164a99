"""Natural-looking frames that no plan contains."""

from pathlib import Path

import cv2
import numpy as np

from .rig import Rig

LUMINANCE_WEIGHTS = np.array([0.2126, 0.7152, 0.0722])
# Fractions of white at which a scene's median is put. The darkest leave most LEDs off or in their dead zone.
MEDIAN_LEVELS = (3e-2, 1e-4, 4e-3, 0.15, 6e-4, 2e-5)


def natural_frames(rig: Rig, count: int, hdr_folder: Path | None = None) -> list[tuple[np.ndarray, np.ndarray]]:
    """Pairs of LED and LCD codes, from procedural scenes or from a folder's Radiance `.hdr` files."""
    rng = np.random.default_rng([rig.seed, 1])
    size_px = (rig.display.width_px, rig.display.height_px)
    paths = sorted(Path(hdr_folder).glob("*.hdr")) if hdr_folder else []
    frames = []
    for index in range(count):
        scene = _read_scene(paths[index % len(paths)], size_px) if paths else _paint_scene(rng, size_px)
        scene *= MEDIAN_LEVELS[index % len(MEDIAN_LEVELS)] / np.median(scene @ LUMINANCE_WEIGHTS)
        frames.append(_split(rig, np.clip(scene, 0, 1)))
    return frames


def _read_scene(path: Path, size_px: tuple[int, int]) -> np.ndarray:
    bgr = cv2.resize(cv2.imread(str(path), cv2.IMREAD_UNCHANGED), size_px, interpolation=cv2.INTER_AREA)
    return bgr[..., ::-1].astype(float)


def _paint_scene(rng: np.random.Generator, size_px: tuple[int, int]) -> np.ndarray:
    def clouds(cells: int) -> np.ndarray:
        return cv2.resize(rng.normal(size=(cells, cells)), size_px, interpolation=cv2.INTER_CUBIC)

    stops = 2 * clouds(3) + clouds(7) + 0.6 * clouds(20) + 0.3 * clouds(80) + 3 * (clouds(5) > 0.7)
    scene = 2 ** (stops[..., None] + 0.6 * np.stack([clouds(6) for _ in range(3)], axis=-1))
    lamp_level = 3e4 * np.median(scene)
    for _ in range(rng.integers(2, 6)):
        centre_px = rng.integers(size_px).tolist()
        radius_px = int(rng.integers(2, max(size_px) // 30 + 3))
        cv2.circle(scene, centre_px, radius_px, (lamp_level * rng.uniform(0.4, 1, 3)).tolist(), cv2.FILLED)
    return scene


def _split(rig: Rig, target: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    display = rig.display
    wanted = cv2.GaussianBlur(np.sqrt(target.max(axis=-1)), (0, 0), display.pitch_px / 3)
    last_px = (display.width_px - 1, display.height_px - 1)
    columns, rows = np.clip(np.rint(display.led_positions_px), 0, last_px).astype(int).T
    drive = np.clip(wanted[rows, columns], 0, 1)
    if power := rig.description.get("power"):
        drive *= min(1, power["limit_watts"] / (power["watts_per_led"] * drive.sum()))
    leds = np.floor(drive * display.led_max_code).astype(np.uint16)

    backlight = np.maximum(display.backlight_cd_m2(leds) / display.options.white_cd_m2, 1e-9)
    opening = np.clip(target / backlight[..., None], 0, 1)
    lcd = np.rint(opening ** (1 / 2.2) * display.lcd_max_code)
    return leds, lcd.astype(np.min_scalar_type(display.lcd_max_code))
