"""A camera with no cable: a person shoots each pattern, and says when they have."""

from calibrator.devices.protocols import Shot
from calibrator.devices.spec import Person, Spec
from calibrator.model.errors import InputError

SHOOTING_ADVICE = (
    "Use RAW, manual mode, manual focus and a tripod, and change only the shutter speed. For each pattern take a "
    "bracket about 3 stops apart, from nothing clipped to shadows that show (or 8 s)."
)
_ANSWERS = {"": Shot.DONE, "redo": Shot.REDO, "back": Shot.BACK, "skip": Shot.SKIP, "quit": Shot.STOP}
_KEYS = "Enter = next, r = redo this one, b = back to the one before, s = skip, q = quit for now."


class ManualCamera:
    description = "Camera fired by hand"
    simulated = False

    def __init__(self, spec: Spec, person: Person) -> None:
        if spec.address:
            raise InputError(
                'The camera "manual" takes no address. Its card is read afterwards by `calibrator import`.'
            )
        self._person, self._briefed = person, False

    def await_bracket(self, pattern: str) -> Shot:
        if not self._briefed:
            self._person.tell(f"{SHOOTING_ADVICE}\n{_KEYS}")
            self._briefed = True
        while True:
            answer = self._person.ask(f"Shoot a bracket of {pattern}, then press Enter [r, b, s, q]:").strip().lower()
            for word, shot in _ANSWERS.items():
                if answer in (word, word[:1]):
                    return shot
            self._person.tell(_KEYS)

    def close(self) -> None:
        """Nothing is held."""
