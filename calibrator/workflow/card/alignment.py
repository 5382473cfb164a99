"""Pairing the brackets on a card with the patterns that were shown, keeping the order of both."""

from collections.abc import Sequence
from typing import NamedTuple

from calibrator.workflow.steps import Role, Step


class _Pairing(NamedTuple):
    """The best one fills the most showings; then it has the likelier steps; then it lies latest."""

    filled: float
    likeliness: int
    lateness: int
    pairs: tuple[tuple[int, int], ...]


def is_distinctive(candidates: Sequence[Step]) -> bool:
    """Any photo of a dark room could pass for one of the faint, even patterns."""
    return any(step.role not in (Role.BLACK, Role.DARK, Role.UNLIT, Role.DIM) for step in candidates)


def align(candidates: Sequence[Sequence[Step]], shown: Sequence[Step], anchor: int | None) -> dict[int, int]:
    """From places of brackets to places in ``shown``. Several brackets may go to one showing.

    Patterns from before the first pair cost nothing, as the card may hold an older run. Those passed over
    after it do, or the older run would fill this one's gaps. The bracket at ``anchor`` is always paired.
    """
    ending_at = {-1: _Pairing(0, 0, 0, ())}
    for bracket, steps in enumerate(candidates):
        cost = 1.01 * is_distinctive(steps)
        passed_over = {
            place: pairing._replace(filled=pairing.filled - cost) if pairing.pairs else pairing
            for place, pairing in ending_at.items()
        }
        updated = {} if bracket == anchor else passed_over
        for place, step in enumerate(shown):
            if step in steps:
                extended = max(
                    _Pairing(
                        pairing.filled + (last < place),
                        pairing.likeliness + (step == steps[0]),
                        pairing.lateness + place,
                        (*pairing.pairs, (bracket, place)),
                    )
                    for last, pairing in ending_at.items()
                    if last <= place
                )
                updated[place] = max(extended, updated.get(place, extended))
        ending_at = updated
    return dict(max(ending_at.values()).pairs)
