"""Natural-looking HDR scenes, painted from a seed, for verification without anyone's photographs."""

import numpy as np

from calibrator.model.record import Floats
from calibrator.rendering.canvas import Canvas

DARKEST = 4e-5


def natural_scenes(width: int, height: int, seed: int = 0) -> dict[str, Floats]:
    """float32 linear Rec. 709 of shape (height, width, 3), from ``DARKEST`` up to highlights of 1."""
    scenes = {}
    for index, (name, paint) in enumerate(_PAINTERS.items()):
        canvas = Canvas(width, height, np.random.default_rng([seed, index]))
        paint(canvas)
        scenes[name] = np.clip(canvas.rgb, DARKEST, 1)
    return scenes


def _sunset(c: Canvas) -> None:
    """A low sun over hills and a lake."""
    shore, sun_x, sun_y = 0.62, c.rng.uniform(0.55, 0.68), 0.42
    sky = {0: (0.008, 0.016, 0.05), 0.2: (0.035, 0.035, 0.075), 0.38: (0.16, 0.07, 0.055), 0.55: (0.3, 0.1, 0.02)}
    c.paint(1, c.gradient(sky), 0.35 + c.glow(sun_x, sun_y, 0.8))
    clouds = np.clip(0.7 * c.noise(4, 14) - 0.1, 0, 1) * np.clip((0.42 - c.y) * 5, 0, 1)
    c.paint(clouds, (0.3, 0.1, 0.06), 0.06 + c.glow(sun_x, sun_y, 0.35))
    c.shine(c.glow(sun_x, sun_y, 0.11), (0.8, 0.4, 0.08))
    c.paint(c.disc(sun_x, sun_y, 0.04), (1, 0.95, 0.7))
    valley = np.abs(c.x - sun_x)
    hills = ((0.51, 0.14, (0.07, 0.028, 0.028)), (0.57, 0.25, (0.016, 0.008, 0.014)), (0.64, 0.33, (3e-3, 2e-3, 4e-3)))
    for level, rise, colour in hills:
        crest = level - rise * valley + 0.014 * c.ridge(8)
        c.paint(c.inside(c.y - crest), colour, (0.5 + c.glow(sun_x, sun_y, 0.3)) * np.exp(0.1 * c.noise(14, 12)))
    waves, nearness = c.noise(14, 90, roughness=0.4), np.maximum(c.y - shore, 0)
    c.paint(c.inside(c.y - shore), c.reflection(shore, waves * (0.004 + 0.07 * nearness)), 0.4 - 0.6 * nearness)
    path = np.exp(-(((c.x - sun_x) / (0.02 + 0.12 * nearness)) ** 2)) * c.inside(c.y - shore)
    c.shine(path * np.clip(waves + 0.4, 0, 2), (0.2, 0.1, 0.02))
    bank = 0.72 + 0.6 * c.x + 0.018 * c.ridge(12)
    c.paint(c.inside(c.y - bank), (2.5e-4, 2.5e-4, 1.8e-4), np.exp(0.5 * c.noise(16, 12)))


def _window(c: Canvas) -> None:
    """A dim room with a sunlit garden outside."""
    floor, left, top, right, bottom = 0.74, 0.5, 0.12, 0.84, 0.58
    _landscape(c, horizon=0.46)
    garden, daylight = 2.4 * c.rgb + 0.05, 0.008 + c.glow(0.67, 0.45, 0.24)
    c.paint(1, (0.03, 0.024, 0.018), daylight * np.exp(0.04 * c.noise(20, 12)))
    c.paint(c.box(0, floor - 0.03, 1, floor), (0.05, 0.045, 0.04), daylight)
    boards = 7 * (c.x - 0.6) / np.maximum(c.y - 0.3, 0.1)
    grain = np.exp(0.12 * c.noise(30, 6) + 0.2 * np.sin(7 * np.floor(boards))) * np.minimum(0.4 + 8 * (boards % 1), 1)
    c.paint(c.inside(c.y - floor), (0.035, 0.017, 0.007), daylight * grain)
    for x in (0.5, 0.65):
        patch = c.polygon((x, 0.8), (x + 0.135, 0.8), (1.3 * x - 0.13, 0.96), (1.3 * x - 0.305, 0.96), blur=0.005)
        c.paint(patch, (0.3, 0.17, 0.07), grain)

    frame = (0.035, 0.033, 0.03)
    c.paint(c.box(left - 0.015, top - 0.025, right + 0.015, bottom + 0.03), frame)
    c.paint(c.box(left, top, right, bottom), garden)
    c.paint(np.maximum(c.box(0.665, top, 0.675, bottom), c.box(left, 0.3, right, 0.315)), frame, 0.4)
    folds = np.exp(0.5 * np.sin(210 * c.x + 1.2 * c.noise(10, 1, roughness=0.2)))
    c.paint(c.box(0.42, 0.06, 0.495, 0.69) + c.box(0.845, 0.06, 0.92, 0.69), (0.06, 0.008, 0.006), folds * daylight)

    lamplight = c.glow(0.1, 0.42, 0.12)
    c.shine(lamplight, (0.025, 0.013, 0.004))
    c.paint(c.box(0.2, 0.2, 0.34, 0.42), (8e-4, 5e-4, 2e-4))
    c.paint(c.box(0.208, 0.214, 0.332, 0.406), (1.5e-3, 3e-3, 4e-3), np.exp(0.6 * c.noise(16, 12)))
    wood = c.box(0.04, 0.64, 0.33, 0.69) + c.box(0.055, 0.69, 0.07, 0.9) + c.box(0.3, 0.69, 0.315, 0.9)
    c.paint(c.disc(0.185, 0.88, 0.3, squash=5) * 0.7, (1e-4, 6e-5, 4e-5))
    c.paint(wood + c.box(0.096, 0.48, 0.104, 0.64), (3e-3, 1.3e-3, 5e-4), 0.08 + 3 * lamplight)
    c.paint(c.polygon((0.075, 0.36), (0.125, 0.36), (0.15, 0.49), (0.05, 0.49)), (0.5, 0.27, 0.08), lamplight**2)
    c.paint(c.disc(0.25, 0.595, 0.035, squash=0.75), (0.002, 0.008, 0.02), 0.1 + c.glow(0.24, 0.58, 0.02))


def _street(c: Canvas) -> None:
    """Lamps, lit windows and a wet road at night."""
    kerb = 0.7
    c.paint(1, c.gradient({0: (2e-4, 4e-4, 1.5e-3), kerb: (5e-3, 4e-3, 7e-3)}), np.exp(0.25 * c.noise(4, 6)))
    c.shine(c.glow(0.56, 0.12, 0.05), (0.02, 0.025, 0.035))
    c.paint(c.disc(0.56, 0.12, 0.025), (0.5, 0.52, 0.5), np.exp(0.12 * c.noise(50, 30)))
    lamps = [(0.14, 0.36, 0.022), (0.38, 0.46, 0.015), (0.63, 0.5, 0.012), (0.87, 0.4, 0.02)]
    lamplight = sum(c.glow(x, y + 0.1, 6 * radius) for x, y, radius in lamps)
    walls = (0.012 + lamplight) * np.exp(0.15 * c.noise(30, 20))
    columns, rows = 48 * c.x, 16 * c.y
    panes = c.inside((0.25 - np.abs(columns % 1 - 0.5)) / 27) * c.inside((0.27 - np.abs(rows % 1 - 0.5)) / 16)
    rooms = np.where(c.rng.random((16, 48)) < 0.3, np.exp(c.rng.normal(0, 0.8, (16, 48))), 0.002)
    rooms = rooms[rows.astype(int), columns.astype(int)]
    for left in np.arange(8) / 8:
        roof = np.round(16 * (0.44 - 0.7 * abs(left - 0.47) + c.rng.uniform(-0.07, 0.07))) / 16
        c.paint(c.box(left - 0.002, roof - 0.015, left + 0.125, 1), c.rng.uniform(0.6, 1.4) * _BRICK, walls)
        c.paint(panes * c.box(left, roof, left + 0.125, 0.63), (0.06, c.rng.uniform(0.035, 0.05), 0.02), rooms)
    for x, colour in ((0.23, (0.5, 0.02, 0.08)), (0.73, (0.02, 0.3, 0.45))):
        c.shine(0.08 * c.glow(x + 0.025, 0.635, 0.06), colour)
        c.paint(c.box(x, 0.62, x + 0.05, 0.645), colour)
    for x, y, radius in lamps:
        c.paint(c.box(x - radius / 8, y, x + radius / 8, kerb), (3e-4, 3e-4, 3e-4))
        c.shine(c.glow(x, y, 1.2 * radius), (0.7, 0.42, 0.14))
        c.paint(c.disc(x, y, radius), (1, 0.9, 0.65))
    wetness = np.clip(0.12 + 0.07 * c.noise(5, 16), 0.02, 1)
    c.paint(c.inside(c.y - kerb), c.reflection(kerb, 0.006 * c.noise(20, 80)) + 5e-4, wetness)
    pools = sum(c.glow(x, kerb + 3 * radius, 7 * radius, squash=4) for x, _, radius in lamps)
    c.shine(pools * c.inside(c.y - kerb) * np.exp(0.15 * c.noise(40, 60)), (0.03, 0.017, 0.006))


def _meadow(c: Canvas) -> None:
    """Balloons over flowers at noon, seen from under a tree."""
    _landscape(c, horizon=0.6)
    c.shine(c.glow(0.88, 0.1, 0.08), (1, 0.95, 0.8))
    c.paint(c.disc(0.88, 0.1, 0.035), (1, 1, 1))
    field = np.clip((c.y - 0.72) * 8, 0, 1)
    for colour in ((0.4, 0.012, 0.008), (0.45, 0.33, 0.01), (0.1, 0.04, 0.3)):
        c.paint(field * np.clip(3 * (c.noise(90, 70, roughness=0.2) + 0.5 * c.noise(5, 8) - 1.5), 0, 1), colour)
    balloons = (
        (0.55, 0.28, 0.11, (0.5, 0.02, 0.015), (0.55, 0.4, 0.02)),
        (0.73, 0.4, 0.055, (0.02, 0.06, 0.4), (0.5, 0.5, 0.5)),
    )
    for x, y, radius, colour, stripe_colour in balloons:
        across, down = (c.x - x) * c.width / c.height / radius, (c.y - y) / radius
        half_width = np.where(down < 0.5, np.sqrt(np.clip(1 - down**2, 1e-6, 1)), 1.23 - 0.73 * np.minimum(down, 1.4))
        envelope = c.inside((half_width - np.abs(across)) * radius) * c.box(0, y - radius, 1, y + 1.35 * radius)
        stripes = np.clip(0.5 + 3 * np.cos(9 * np.arcsin(np.clip(across / half_width, -1, 1))), 0, 1)
        sunlight = 0.12 + c.glow(x + 0.25 * radius, y - 0.4 * radius, radius)
        c.paint(envelope, colour, sunlight)
        c.paint(envelope * stripes, stripe_colour, sunlight)
        c.paint(c.disc(x, y + 1.52 * radius, 0.11 * radius), (0.02, 0.01, 0.004))
    c.rgb *= 1 - 0.97 * np.clip(3 - 7 * c.distance(0.1, 0.97, squash=3.5) + 0.3 * c.noise(16, 30), 0, 1)[..., None]
    girth = 0.022 + 0.025 * c.y**6 + 0.002 * c.noise(2, 8)
    trunk = c.inside(girth - np.abs(c.x - 0.09 - 0.02 * c.y)) * c.inside(0.97 - c.y)
    c.paint(trunk, (7e-4, 4e-4, 2e-4), np.exp(0.5 * c.noise(70, 6) + 40 * np.clip(c.x - 0.1, -0.05, 0.05)))
    leaves, depth = c.noise(26, 16, roughness=0.65), c.distance(0.08, 0.06, squash=1.3)
    c.paint(
        c.inside(0.45 + 0.035 * leaves - depth), (3e-4, 9e-4, 1.5e-4), np.exp(7 * np.minimum(depth, 0.6) - 0.5 * leaves)
    )


def _landscape(c: Canvas, horizon: float) -> None:
    """Blue sky, clouds and green hills."""
    c.paint(1, c.gradient({0: (0.04, 0.12, 0.36), horizon: (0.24, 0.32, 0.42)}))
    clouds = c.noise(5, 7)
    c.paint(np.clip(clouds - 0.35, 0, 1), (0.5, 0.5, 0.52), 0.85 + 0.12 * clouds)
    hills = ((-0.05, 6, (0.08, 0.13, 0.19)), (0.02, 4, (0.035, 0.085, 0.045)), (0.09, 3, (0.06, 0.12, 0.012)))
    for drop, bumps, colour in hills:
        crest = horizon + drop + 0.022 * c.ridge(bumps)
        c.paint(c.inside(c.y - crest), colour, np.exp(0.12 * c.noise(10, 24, roughness=0.7) - 2 * (c.y - crest)))


_BRICK = np.array([0.016, 0.009, 0.005])
_PAINTERS = {"sunset": _sunset, "window": _window, "street": _street, "meadow": _meadow}
