"""The errors and warnings that scatterkit raises."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class ScatterkitError(Exception):
    """Bad input. The message names the cause."""

    _places: tuple[object, ...] = ()  # with which the message begins


class PluginError(ScatterkitError):
    """A plugin broke its contract. The message names the plugin."""


class SetupError(ScatterkitError):
    """The cause lies in the environment, so no file or part is named."""


class ValidityWarning(UserWarning):
    """A model is used outside the range where it holds."""


class PluginWarning(UserWarning):
    """A plugin could not be loaded, and the others carry on without it."""


class InputWarning(UserWarning):
    """A file was read, but perhaps not as its author meant."""


def warn_input(message: str) -> None:
    """Issue an `InputWarning`: a file was read, but perhaps not as its author meant."""
    warnings.warn(message, InputWarning, stacklevel=2)


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put a place (a file, a part, a key) in front of any ScatterkitError raised inside."""
    try:
        yield
    except SetupError:
        raise
    except ScatterkitError as error:
        error.args, error._places = (f"{place}: {error}",), (place, *error._places)
        raise


def unknown(what: str, name: object, known: Iterable[str]) -> ScatterkitError:
    """The error for a name that is not among the known ones, with the near matches."""
    known = sorted(known)
    near = difflib.get_close_matches(str(name).casefold(), known)
    hint = f" Did you mean {' or '.join(map(repr, near))}?" if near else ""
    listing = ", ".join(known[:40]) + (", ..." if len(known) > 40 else "")
    return ScatterkitError(f"unknown {what} {brief(name)}.{hint} Known: {listing or 'none'}.")


def brief(value: object) -> str:
    """A value as a message quotes it: on one line, and cut short."""
    text = " ".join(repr(value).split())
    return text if len(text) <= 70 else text[:67] + "..."


_EXTRAS = {
    "dask": '"dask[array,distributed]" zarr',
    "draco": "DracoPy",
    "step": "cascadio",
    "test": "pytest",
    "touchstone": "scikit-rf",
}


def needs_extra(what: str, extra: str) -> ScatterkitError:
    return ScatterkitError(
        f"{what} needs the extra {extra!r}. Install it with: pip install {_EXTRAS[extra]}"
    )


def printable(text: object) -> str:
    """Text with its control characters spelt out, so that a name cannot drive the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))
