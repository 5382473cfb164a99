"""How long jobs tell a front end where they are. Raising from the callback cancels the job."""

from collections.abc import Callable

# Called with the stage's name, the parts done, and the parts in all.
Progress = Callable[[str, int, int], None]


def no_progress(stage: str, done: int, total: int) -> None:
    """For callers that show none."""
