"""What the pre-flight check says about each thing that it looks at."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Self


class Status(StrEnum):
    """From the best to the worst."""

    PASS = "pass"
    NOT_CHECKED = "not checked"
    WARN = "warn"
    FAIL = "fail"


@dataclass(frozen=True)
class Finding:
    figure: str
    status: Status = Status.PASS
    remedy: str = ""


@dataclass(frozen=True)
class Check:
    """``figure`` is what was seen, in words. ``remedy`` is empty for a pass."""

    name: str
    status: Status
    figure: str
    remedy: str

    @classmethod
    def of(cls, name: str, findings: Sequence[Finding]) -> Self:
        """The worst findings speak for the check. One that is only partly made passes, and says what it left out."""
        statuses = {finding.status for finding in findings}
        status = max(statuses - {Status.NOT_CHECKED} or statuses, key=list(Status).index)
        telling = [finding for finding in findings if status in (Status.PASS, finding.status)]
        remedies = dict.fromkeys(finding.remedy for finding in telling if status != Status.PASS)
        return cls(name, status, "; ".join(finding.figure for finding in telling), " ".join(remedies))


def judged(figure: str, remedy: str, *, warn: bool = False, fail: bool = False) -> Finding:
    return Finding(figure, Status.FAIL if fail else Status.WARN if warn else Status.PASS, remedy)


def not_checked(reason: str, remedy: str) -> Finding:
    return Finding(reason, Status.NOT_CHECKED, remedy)


def failed(checks: Sequence[Check]) -> list[Check]:
    return [check for check in checks if check.status == Status.FAIL]
