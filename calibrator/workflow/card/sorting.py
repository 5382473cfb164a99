"""Deciding which photos of a card belong to which step, or that it cannot be known."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from calibrator.model.errors import InputError
from calibrator.photometry.thumbnail import Thumbnail
from calibrator.workflow.card.alignment import align, is_distinctive
from calibrator.workflow.card.grouping import (
    Bracket,
    agree,
    cut_into_brackets,
    has_several_exposures,
    last_of_each_exposure,
    last_try,
)
from calibrator.workflow.card.recognition import Recogniser
from calibrator.workflow.progress import Progress
from calibrator.workflow.run import list_steps
from calibrator.workflow.steps import Role, Step

_TOO_MANY = 3  # fewer odd brackets are slips; this many mean that the whole reading of the card is in doubt


@dataclass
class Sorting:
    """``refused`` says why a wanted step gets no photos, and ``left_out`` why a photo goes to no step."""

    brackets: dict[Step, Bracket] = field(default_factory=dict)
    refused: dict[Step, str] = field(default_factory=dict)
    left_out: dict[Thumbnail, str] = field(default_factory=dict)


def name_photos(photos: Sequence[Thumbnail]) -> str:
    return photos[0].name if len(photos) == 1 else f"{photos[0].name} to {photos[-1].name}"


def sort_photos(
    photos: Sequence[Thumbnail],
    recogniser: Recogniser,
    shown: Sequence[Step],
    wanted: Sequence[Step],
    progress: Progress,
) -> Sorting:
    """``shown`` has every showing in order. Only the last showing of each ``wanted`` step is filled."""
    screen, times_shown = recogniser.screen, Counter(shown)
    shown = [step for step, _ in groupby(shown)]
    brackets, candidates = cut_into_brackets(photos, screen), []
    for done, bracket in enumerate(brackets, start=1):
        steps = recogniser.candidates(bracket)
        candidates.append(steps if is_distinctive(steps) or has_several_exposures(bracket) else [])
        progress("Recognising patterns", done, len(brackets))
    # The last dots gave the camera's pose, so they must be the ones that the run gets.
    wanted_dots = [step for step in wanted if step.role == Role.REGISTRATION]
    anchor = max((number for number, steps in enumerate(candidates) if steps and steps == wanted_dots), default=None)
    places = align(candidates, shown, anchor)
    last_places = {step: place for place, step in enumerate(shown)}

    sorting = Sorting(left_out=dict.fromkeys(photos, "too dark or too bright to tell which pattern it shows"))
    for number, (bracket, steps) in enumerate(zip(brackets, candidates, strict=True)):
        sorting.left_out |= dict.fromkeys(
            bracket, _why_unused(steps, shown[places[number]] if number in places else None)
        )
    for step in wanted:
        tries = [brackets[number] for number, place in places.items() if place == last_places[step]]
        _choose(sorting, step, tries, times_shown[step] > 1, lambda some, others: agree(some, others, screen))
    _refuse_if_in_doubt(sorting, brackets, candidates, places, shown)
    return sorting


def _why_unused(candidates: Sequence[Step], paired: Step | None) -> str:
    if paired:
        return f"another try at {paired.id}"
    if is_distinctive(candidates):
        return f"looks like {candidates[0].id}, which was not shown at that point"
    return "shows none of the patterns"


def _choose(
    sorting: Sorting, step: Step, tries: list[Bracket], redone: bool, same: Callable[[Bracket, Bracket], bool]
) -> None:
    """A stray shot cuts a bracket in two, so tries that agree are joined again."""
    versions: list[Bracket] = []
    for bracket in tries:
        earlier = next((version for version in versions if same(bracket, version)), [])
        versions = [*(version for version in versions if version is not earlier), earlier + bracket]
    versions = [version for version in versions if has_several_exposures(version)] or versions
    if not versions:
        sorting.refused[step] = "no photos of it are at its place on the card"
    # People frame and focus on the dots, so earlier shots of them are expected.
    elif len(versions) > 1 and not redone and step.role != Role.REGISTRATION:
        sorting.refused[step] = f"{' and '.join(map(name_photos, versions))} differ, and either could be it"
    else:
        sorting.brackets[step] = (last_try if redone else last_of_each_exposure)(versions[-1])
        for photo in sorting.brackets[step]:
            del sorting.left_out[photo]


def _refuse_if_in_doubt(
    sorting: Sorting, brackets: list[Bracket], candidates: list[list[Step]], places: dict[int, int], shown: list[Step]
) -> None:
    """After a turn of the camera, some patterns still look like themselves, and some like others."""
    unpaired = [number for number in range(min(places, default=0), len(brackets)) if number not in places]
    misplaced = [number for number in unpaired if is_distinctive(candidates[number])]
    strange = [number for number in unpaired if has_several_exposures(brackets[number]) and not candidates[number]]
    if len(strange) >= _TOO_MANY and len(sorting.refused) >= _TOO_MANY:
        raise InputError(
            f"Nothing was imported: {len(strange)} brackets, from {name_photos(brackets[strange[0]])} on, show none "
            f"of the patterns, while {list_steps(list(sorting.refused))} lack photos. If the camera was turned or "
            "moved, shoot all steps again from one position. If not, check the LED layout in the display's description."
        )
    if len(misplaced) >= _TOO_MANY:
        first = misplaced[0]
        before = [shown[place].id for number, place in places.items() if number < first]
        raise InputError(
            f"Nothing was imported: {len(misplaced)} brackets are not in the order shown. The first, "
            f"{name_photos(brackets[first])}, looks like {candidates[first][0].id}"
            f"{f' but follows {before[-1]}' if before else ''}. Check that this is the right card, that its files and "
            "folders have their own names, and that the camera was not turned."
        )
