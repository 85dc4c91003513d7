"""Errors that a user can act on. They are shown without a traceback."""

import difflib
import sys
from collections.abc import Iterable


class PassSimError(ValueError):
    """Bad input. Its message names the cause. It is a `ValueError`, as pydantic's errors are."""


class SystemCodeFault(PassSimError):
    """In a user's channel, objective or constraints. It is no fault of the scheme that happened to
    meet it, and so never counts as an outage.
    """


def suggest(word: object, choices: Iterable[str]) -> str:
    """The nearest choice, or all of them when none is near."""
    choices = list(choices)
    text = str(word).lower()
    near = difflib.get_close_matches(text, choices, n=1)
    near += [choice for choice in choices if len(text) > 2 and text in choice.lower()]
    return f"Did you mean '{near[0]}'?" if near else f"Choose from: {', '.join(choices)}."


def describe(error: BaseException) -> str:
    """One message for an error, in the user's terms."""
    if isinstance(error, PassSimError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        place = error.filename2 or error.filename
        return f"{place}: {error.strerror}." if place else f"{error.strerror}."
    return f"{type(error).__name__}: {error}"


def warn(message: str) -> None:
    print(f"pass-sim: warning: {message}", file=sys.stderr, flush=True)
