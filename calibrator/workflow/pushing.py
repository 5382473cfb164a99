"""Sending a profile or driver settings to a display's controller, and saying what it read back."""

from dataclasses import asdict, dataclass

from calibrator.devices.outputs.combined import CombinedOutput
from calibrator.devices.outputs.controller import ControllerOutput
from calibrator.devices.protocols import Output
from calibrator.model.controller_tables import ControllerTables
from calibrator.model.errors import InputError
from calibrator.model.profile import Profile


@dataclass(frozen=True)
class ReadBack:
    """``facts`` are for programs, and ``lines`` say the same to people."""

    facts: dict[str, object]
    lines: list[str]


def controller_of(output: Output) -> ControllerOutput:
    if isinstance(output, CombinedOutput) and isinstance(output.leds, ControllerOutput):
        return output.leds
    raise InputError(
        f"{output.description} cannot store settings or a profile; only --output serial:PORT can. "
        "Frames from render and play are already corrected, and export writes the tables for other firmware."
    )


def push_settings(controller: ControllerOutput) -> ReadBack:
    boards = controller.push_settings().boards
    lines = [
        f"{port}: {board.led_count} LEDs of {board.code_bits} bits, code sum at most {board.max_code_sum}, "
        f"dark after {board.timeout_ms / 1000:g} s of silence."
        for port, board in boards.items()
    ]
    return ReadBack({"settings": {port: asdict(board) for port, board in boards.items()}}, lines)


def push_profile(controller: ControllerOutput, profile: Profile) -> ReadBack:
    settings, tables = push_settings(controller), ControllerTables.from_profile(profile)
    pushed = controller.push_tables(tables)
    parts = "LED gains, LED response, power limit" + (", LCD gamma tables" if pushed.has_lcd_gamma else "")
    lasts = "It survives power loss." if pushed.survives_power_loss else "Push it again after each power-up."
    lines = [
        f"Profile sent ({parts}); {pushed.bytes_compared} bytes read back and found equal. {lasts}",
        f"A full request gives {tables.full_cd_m2:.0f} cd/m² from each LED.",
    ]
    for what, leds in (("Dead, and left off", tables.dead_leds), ("Too weak to keep up at full", tables.weak_leds)):
        if leds:
            lines.append(f"{what}: LED {', '.join(map(str, leds))}.")
    facts = {"verified": True, "bytes_compared": pushed.bytes_compared, "crcs": pushed.crcs}
    return ReadBack(settings.facts | facts, settings.lines + lines)
