import pytest

from calibrator.devices.meters.table import open_meter
from calibrator.devices.spec import Spec
from calibrator.model.reading import Reading
from tests.devices.meters.planned import PlannedPerson


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("0,5", Reading(Y=0.5)),
        (" 0.5 ", Reading(Y=0.5)),
        ("1.234", Reading(Y=1.234)),
        ("1.2e3", Reading(Y=1200)),
        ("95,047 100,0 108,9", Reading(Y=100, X=95.047, Z=108.9)),
        ("95.05, 100, 108.9", Reading(Y=100, X=95.05, Z=108.9)),
        ("0", Reading("under-range")),
        ("Under", Reading("under-range")),
        ("over-range", Reading("over-range")),
    ],
)
def test_what_can_be_typed(typed, expected):
    assert open_meter(Spec("manual"), PlannedPerson(typed)).read() == expected


@pytest.mark.parametrize("typo", ["", "1o0", "1 2", "nan", "inf", "1e999", "-3", "1..2", "1,2,3", "1,234", "1 234"])
def test_a_typo_is_asked_again(typo):
    person = PlannedPerson(typo, "7")
    assert open_meter(Spec("manual"), person).read() == Reading(Y=7)
    assert len(person.heard) == 1


@pytest.mark.pitfall("a decimal comma")
def test_a_decimal_comma_is_remembered():
    meter = open_meter(Spec("manual"), PlannedPerson("0,5", "1,234"))
    assert [meter.read().Y, meter.read().Y] == [0.5, 1.234]


def test_foot_lamberts():
    assert round(open_meter(Spec.parse("manual,unit=fl"), PlannedPerson("100")).read().Y, 3) == 342.626
