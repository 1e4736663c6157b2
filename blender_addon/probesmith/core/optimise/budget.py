"""Finding the fewest probes that meet an error."""

from collections.abc import Callable

# Error falls about as this power of the probe count, which gives the first steps of the search.
_SLOPE = 0.35
_TOLERANCE = 0.03


def fewest(error_of: Callable[[int], float], goal: float, guess: int, least: int, most: int) -> int:
    """A count whose error meets `goal` while one at most 3% smaller does not, or `most` if none does."""
    failing, meeting, count = least - 1, most + 1, min(max(guess, least), most)
    while meeting - failing > max(1, _TOLERANCE * failing):
        error = error_of(count)
        failing, meeting = (failing, count) if error <= goal else (count, meeting)
        step = min(max((error / goal) ** (1 / _SLOPE), 0.25), 4)
        if meeting > most:
            count = round(count * max(step, 1.1))
        elif failing < least:
            count = round(count * min(step, 0.9))
        else:
            count = round((failing * meeting) ** 0.5)
        count = min(max(count, failing + 1), meeting - 1)
    return min(meeting, most)
