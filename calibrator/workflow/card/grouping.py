"""Cutting a series of photos into brackets, wherever what they show changes."""

from collections.abc import Sequence
from itertools import pairwise

from calibrator.model.record import Mask
from calibrator.photometry.thumbnail import Thumbnail

Bracket = list[Thumbnail]


def agree(some: Sequence[Thumbnail], others: Sequence[Thumbnail], screen: Mask | None = None) -> bool:
    """With ``screen``, whatever happens beside the screen is passed over."""
    where = screen if screen is not None and screen.shape == some[0].levels.shape else None
    return all(one.could_show_the_same_as(other, where) for one in some for other in last_of_each_exposure(others))


def cut_into_brackets(photos: Sequence[Thumbnail], screen: Mask | None = None) -> list[Bracket]:
    """A photo that would fit on both sides of a cut shows next to nothing, and is left out."""
    brackets: list[Bracket] = []
    for photo in photos:
        if brackets and agree([photo], brackets[-1], screen):
            brackets[-1].append(photo)
        else:
            brackets.append([photo])
    for bracket, following in pairwise(brackets):
        while len(bracket) > 1 and has_several_exposures(following) and agree(bracket[-1:], following, screen):
            bracket.pop()
    return brackets


def has_several_exposures(photos: Sequence[Thumbnail]) -> bool:
    return len(last_of_each_exposure(photos)) > 1


def last_of_each_exposure(photos: Sequence[Thumbnail]) -> Bracket:
    return list({photo.exposure_s: photo for photo in photos}.values())


def last_try(photos: Sequence[Thumbnail]) -> Bracket:
    """Of a bracket that was shot again: back from the end, until an exposure comes round a second time."""
    kept: Bracket = []
    for photo in reversed(photos):
        if any(photo.exposure_s == other.exposure_s for other in kept[1:]):
            break
        kept.insert(0, photo)
        kept = last_of_each_exposure(kept)
    return kept
