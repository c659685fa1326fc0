"""The errors and warnings that scatterkit raises, and the functions that word their messages."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_MAX_LISTED_NAMES = 40  # the most known names that the error for an unknown one lists
_MAX_QUOTED_CHARACTERS = 70  # the longest text of a value that a message quotes

# The pip requirements of each optional extra.
_EXTRAS = {
    "dask": '"dask[array,distributed]" zarr',
    "draco": "DracoPy",
    "step": "cascadio",
    "test": "pytest",
    "touchstone": "scikit-rf",
}


class ScatterkitError(Exception):
    """The error that scatterkit raises for bad input.

    The message begins with where the fault lies (a file, a part, a parameter), and then names its
    cause. The command line prints it without a traceback.

    Examples
    --------
    >>> try:
    ...     sk.create("dihedral", length=1)
    ... except sk.ScatterkitError as error:
    ...     print(error)
    dihedral: missing 'a', 'b'
    """

    # The places that `located` has put in front of the message, the outermost first.
    _places: tuple[object, ...] = ()


class PluginError(ScatterkitError):
    """The error raised when a plugin breaks the contract of a hook or a base class.

    The message names the plugin. Examples are a hook that returns the wrong type, a scatterer that
    returns an array of the wrong shape, and two plugins that register the same name.
    """


class SetupError(ScatterkitError):
    """An error in the installation or the environment, which `located` blames on no input."""


class ValidityWarning(UserWarning):
    """The warning that a model is used outside the range where it holds.

    The result is still computed, but may be inaccurate. An example is physical optics on a target
    that is not large compared with the wavelength.
    """


class PluginWarning(UserWarning):
    """The warning that a plugin could not be loaded.

    The other plugins still work. The command ``scatterkit plugins`` lists the failures.
    """


class InputWarning(UserWarning):
    """The warning that a file was read, but perhaps not as its author meant.

    Examples are a column that is ignored, and a unit that had to be assumed. The message says how
    the file was read, and usually how to remove the ambiguity.
    """


def warn_input(message: str) -> None:
    """Issue an `InputWarning`: a file was read, but perhaps not as its author meant."""
    warnings.warn(message, InputWarning, stacklevel=2)


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put a place in front of the message of any `ScatterkitError` raised in a ``with`` block.

    Blocks may be nested, so that a message reads "file: part: parameter: cause".

    Parameters
    ----------
    place : object
        What is being read, such as a path, the name of a part or a key. It is converted to text.

    Examples
    --------
    >>> try:
    ...     with sk.files.located("site.toml"), sk.files.located("height"):
    ...         raise sk.ScatterkitError("must be positive")
    ... except sk.ScatterkitError as error:
    ...     print(error)
    site.toml: height: must be positive
    """
    try:
        yield
    except SetupError:
        raise
    except ScatterkitError as error:
        error.args = (f"{place}: {error}",)
        error._places = (place, *error._places)
        raise


def unknown(what: str, name: object, known: Iterable[str]) -> ScatterkitError:
    """Return the error for a name that is not among the known ones.

    Parameters
    ----------
    what : str
        What sort of name it is, such as "key" or "unit".
    name : object
        The name that was given.
    known : iterable of str
        The names that would have been accepted.

    Returns
    -------
    ScatterkitError
        An error for the caller to raise. It suggests similar names, and lists the first 40 known
        ones in alphabetical order.

    Examples
    --------
    >>> print(sk.files.unknown("key", "hieght", ["width", "height"]))
    unknown key 'hieght'. Did you mean 'height'? Known: height, width.
    """
    known = sorted(known)
    similar = difflib.get_close_matches(str(name).casefold(), known)
    hint = f" Did you mean {' or '.join(map(repr, similar))}?" if similar else ""
    listing = ", ".join(known[:_MAX_LISTED_NAMES])
    if len(known) > _MAX_LISTED_NAMES:
        listing += ", ..."
    return ScatterkitError(f"unknown {what} {brief(name)}.{hint} Known: {listing or 'none'}.")


def brief(value: object) -> str:
    """Return a value's ``repr`` on one line, shortened so that a message can quote it."""
    text = " ".join(repr(value).split())
    if len(text) <= _MAX_QUOTED_CHARACTERS:
        return text
    return text[: _MAX_QUOTED_CHARACTERS - len("...")] + "..."


def needs_extra(what: str, extra: str) -> ScatterkitError:
    """Return the error for a feature, described by ``what``, whose optional extra is missing."""
    return ScatterkitError(
        f"{what} needs the extra {extra!r}. Install it with: pip install {_EXTRAS[extra]}"
    )


def printable(text: object) -> str:
    """Return text with its control characters escaped, so that it cannot drive the terminal."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in str(text))
