"""One job at the bench: its driver, where it is attached, and a test."""

from collections.abc import Callable, Mapping, Sequence

from PyQt6.QtWidgets import QFileDialog, QLineEdit

from calibrator.bench import VIRTUAL
from calibrator.devices.discovery import Finding
from calibrator.devices.drivers import Driver
from calibrator.devices.spec import Spec
from calibrator.gui.signals import signal
from calibrator.gui.widgets.banner import Banner
from calibrator.gui.widgets.controls import button, row
from calibrator.gui.widgets.fields import Choice
from calibrator.gui.widgets.frames import Card
from calibrator.gui.widgets.text import Label

# By the word for the address in a driver's usage, or by the driver: what was found for it, and a hint.
_ADDRESSES = {
    "gphoto2": ("cameras", "The only camera"),
    "argyll": ("argyll_instruments", "The first instrument"),
    "SCREEN": ("screens", "The screen of that size"),
    "PATH": ("", "Folder"),
    "PORT": ("serial_ports", "Port, such as COM3"),
}


class DeviceCard(Card):
    edited = signal()

    def __init__(
        self, job: str, table: Mapping[str, Driver], none: str, test: str, on_test: Callable[[], None]
    ) -> None:
        super().__init__(job)
        self._table, self._found = table, dict[str, Finding]()
        summaries = {name: driver.summary for name, driver in table.items()}
        self.driver = Choice({"": none} | summaries | {VIRTUAL: "Virtual bench"})
        self.address, self.options = Choice({}), QLineEdit()
        self.address.setEditable(True)
        self.address.setInsertPolicy(Choice.InsertPolicy.NoInsert)
        self.address.setCompleter(None)
        self.browse, self.test_button = button("Browse…", self._browse), button(test, on_test)
        self.test_button.setFixedWidth(124)
        self.status, self.banner = Label(role="muted"), Banner()
        self.header.addWidget(self.status)
        line = row(self.driver, self.address, self.browse, self.options, self.test_button)
        for index, stretch in ((0, 6), (1, 4), (3, 2)):
            line.setStretch(index, stretch)
        self.body.addLayout(line)
        self.body.addWidget(self.banner)
        self.driver.activated.connect(self._change_driver)
        self.address.activated.connect(self._take_address)
        self._address_text.textEdited.connect(self.edited)
        self.options.textEdited.connect(self.edited)
        self.edited.connect(self.forget_test)

    @property
    def spec(self) -> str | None:
        if not (driver := self.driver.value()):
            return None
        address, options = self.address.currentText().strip(), self.options.text().strip(" ,")
        return driver + (f":{address}" if address else "") + (f",{options}" if options else "")

    def show_spec(self, text: str | None) -> None:
        if text != self.spec or not text:
            spec = Spec.parse(text or "")
            self.driver.choose(spec.driver)
            self._fit_to_driver()
            self.address.setEditText(spec.address)
            self.options.setText(",".join(f"{name}={value}" for name, value in spec.options.items()))
            self.forget_test()

    def offer(self, found: dict[str, Finding]) -> None:
        self._found, typed = found, self.address.currentText()
        self._fit_to_driver()
        self.address.setEditText(typed)

    def forget_test(self) -> None:
        self.status.say("Not tested" if self.driver.value() else "", "muted")
        self.banner.clear()

    @property
    def _address_text(self) -> QLineEdit:
        text = self.address.lineEdit()
        assert text
        return text

    def _change_driver(self) -> None:
        self._fit_to_driver()
        self.options.clear()
        self.edited.emit()

    def _fit_to_driver(self) -> None:
        name = self.driver.value()
        driver = self._table.get(name)
        words = f"{name} {driver.usage}" if driver else ""
        kind, hint = next((about for word, about in _ADDRESSES.items() if word in words), ("", ""))
        lines: Sequence[str] = self._found[kind].found if kind in self._found else ()
        self.driver.setToolTip(self.driver.currentText())
        self.address.clear()
        for line in lines:
            self.address.addItem(line, line.split("  ")[0].removeprefix(f"{name}:"))
        self.address.setCurrentIndex(-1)
        self._address_text.setPlaceholderText(hint)
        self.address.setVisible(bool(hint))
        self.browse.setVisible(name == "folder")
        self.options.setVisible(bool(driver and driver.options))
        self.options.setPlaceholderText("Options")
        if driver:
            self.options.setToolTip(f"Rarely needed: {', '.join(f'{option}=…' for option in driver.options)}")
        self.test_button.setEnabled(bool(name))

    def _take_address(self) -> None:
        self.address.setEditText(self.address.value())
        self.edited.emit()

    def _browse(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "Where the tethering program saves"):
            self.address.setEditText(folder)
            self.edited.emit()
