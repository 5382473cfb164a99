"""Drivers and workflow speak to a terminal. Here their keys become buttons, and their commands become places."""

import re
from dataclasses import dataclass

_REWORDINGS = (
    (r"Run the command again( to resume)?", "Try again"),
    (r"Start one with `calibrator plan [^`]*`", "Choose the folder that holds that file"),
    (r"Run `calibrator measure [^`]*`, which takes only the missing steps", "Resume under Measure"),
    (r"with `calibrator measure [^`]*`(, adding --retake for steps that have photos)?", "under Measure"),
    (r"Run `calibrator fit [^`]*`", "Fit it"),
    (r"so add --retake (\S+)\.\.(\S+)\.", r"so retake \1 to \2."),
    (r"`calibrator devices`", "Find devices"),
    (r"Add --probe", "Choose Ask ArgyllCMS to do so anyway"),
    (r"Add --output window, or window:SCREEN", "Choose its screen under Devices"),
    (r"Add an --output for them \(.*?\)", "Choose their controller under Devices"),
    (r"--camera folder:PATH", "a watched folder"),
    (r"--camera manual", "a camera fired by hand"),
    (r"--output serial:PORT", "our Arduino or FPGA controller"),
    (r"\n?Enter = next, r = redo.*", ""),
)


@dataclass(frozen=True)
class Choices:
    """``replies`` has the text that each button stands for. The first is the usual one."""

    text: str
    replies: dict[str, str]
    asks_for_folder: bool = False


_CHOICES = (
    (
        r"(Shoot a bracket of .*), then press Enter \[r, b, s, q\]:",
        Choices(r"\1.", {"Done, next": "", "Redo": "r", "Back": "b", "Skip": "s", "Finish for now": "q"}),
    ),
    (
        r"(.*) Press Enter to keep, or type a to shoot again:",
        Choices(r"\1", {"Keep": "", "Shoot again": "a"}),
    ),
    (
        r"(.*) Press Enter and then shoot the whole bracket again, or type k to keep it:",
        Choices(r"\1", {"Shoot again": "", "Keep": "k"}),
    ),
    (
        r"Type the card's folder to import it now.*",
        Choices("The photos are on the camera's card. Import them now?", {"Later": ""}, asks_for_folder=True),
    ),
)


def for_window(message: str) -> str:
    for pattern, words in _REWORDINGS:
        message = re.sub(pattern, words, message)
    return message


def choices_in(question: str) -> Choices | None:
    """None if the answer has to be typed."""
    for pattern, choices in _CHOICES:
        if match := re.fullmatch(pattern, question, re.DOTALL):
            return Choices(match.expand(choices.text), choices.replies, choices.asks_for_folder)
    return None
