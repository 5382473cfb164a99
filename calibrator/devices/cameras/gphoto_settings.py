"""Putting a camera into manual mode, a fixed ISO and RAW, and believing only what it reads back."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any, Self

from calibrator.devices.cameras.gphoto_link import Link, import_gphoto2
from calibrator.devices.cameras.gphoto_words import includes_raw, means
from calibrator.devices.spec import Person
from calibrator.model.errors import DeviceError, InputError
from firmware_protocol.port import TRAFFIC

_TAKES_EFFECT_S = 3.0  # Sony bodies step through the values in between
_BASE_ISO = 100  # lower ones are usually pulled, and clip early


class Setting:
    def __init__(self, link: Link, name: str, widget: object) -> None:
        self._link, self._name = link, name
        self._update(widget)

    @classmethod
    def find(cls, link: Link, *names: str) -> Self | None:
        """The first of these that the camera has."""
        for name in names:
            widget = link.attempt(f"read {name}", partial(link.camera.get_single_config, name))
            if widget is not None:
                return cls(link, name, widget)
        return None

    def change(self, value: str, took_effect: Callable[[str], bool] | None = None) -> bool:
        """Return whether the camera then reports it."""
        camera, took_effect = self._link.camera, took_effect or value.__eq__
        if self._widget.get_readonly():
            return False
        self._widget.set_value(value)
        self._link.attempt(f"set {self._name} to {value}", lambda: camera.set_single_config(self._name, self._widget))
        deadline_s = time.monotonic() + min(_TAKES_EFFECT_S, self._link.timeout_s)
        while True:
            self._update(self._link.call(f"read {self._name}", lambda: camera.get_single_config(self._name)))
            if took_effect(self.value) or time.monotonic() > deadline_s:
                return took_effect(self.value)
            time.sleep(0.1)

    def _update(self, widget: Any) -> None:
        gp = import_gphoto2()
        self._widget, self.value = widget, str(widget.get_value())
        self.is_menu = widget.get_type() in (gp.GP_WIDGET_RADIO, gp.GP_WIDGET_MENU)
        self.choices = [widget.get_choice(index) for index in range(widget.count_choices())] if self.is_menu else []
        TRAFFIC.debug("gphoto2 < %s = %s of %s", self._name, self.value, self.choices)


def prepare(link: Link, iso: int | None, person: Person) -> None:
    """The mode comes first, because it decides what the other settings offer."""
    unchecked = []

    def force(what: str, setting: Setting | None, good: Callable[[str], bool], best: Callable[[str], bool]) -> None:
        if setting is None:
            unchecked.append(what)
            return
        before = setting.value
        if not best(before) and (choice := next(filter(best, setting.choices), None)) and setting.change(choice):
            person.tell(f'{link.name}: changed "{before}" to "{choice}" for {what}.')
        if not good(setting.value):
            raise DeviceError(f'{link.name} needs {what}, but stays at "{setting.value}". Set that on the camera.')

    force("manual mode (M)", Setting.find(link, "autoexposuremode", "expprogram"), _is_manual, _is_manual)
    force("RAW files", _format_setting(link), includes_raw, _is_raw_alone)
    for name in ("autoiso", "isoauto"):
        if (automatic := Setting.find(link, name)) and any(map(_is_off, automatic.choices)):
            force("a fixed ISO", automatic, _is_off, _is_off)
    speed = Setting.find(link, "iso")
    wanted = str(_chosen_iso(link, speed, iso)).__eq__
    force(f"ISO {iso}" if iso else "a fixed ISO", speed, wanted, wanted)
    if unchecked:
        person.tell(f"{link.name} does not report all its settings. See that it has {', '.join(unchecked)}.")
    if (focus := Setting.find(link, "focusmode")) and not _is_manual(focus.value):
        person.tell(f"{link.name} is on autofocus, which fails on dark patterns. Switch the lens to manual focus.")


def _format_setting(link: Link) -> Setting | None:
    """Where a camera has both names, one may hold only the JPEG quality."""
    found = [setting for name in ("imageformat", "imagequality") if (setting := Setting.find(link, name))]
    return max(found, key=lambda setting: any(map(includes_raw, [setting.value, *setting.choices])), default=None)


def _chosen_iso(link: Link, speed: Setting | None, asked: int | None) -> int:
    if speed is None:
        return asked or _BASE_ISO
    offered = [int(choice) for choice in [*speed.choices, speed.value] if choice.isdecimal()]
    if asked and asked not in offered:
        raise InputError(f"{link.name} has no ISO {asked}. It offers: {', '.join(speed.choices) or speed.value}.")
    if asked or speed.value.isdecimal():
        return asked or int(speed.value)
    return min((iso for iso in offered if iso >= _BASE_ISO), default=_BASE_ISO)


def _is_manual(choice: str) -> bool:
    return means(choice, "M", "Manual")


def _is_raw_alone(choice: str) -> bool:
    return means(choice, "RAW", "NEF (Raw)")


def _is_off(choice: str) -> bool:
    return means(choice, "Off")
