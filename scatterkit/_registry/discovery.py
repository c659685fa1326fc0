"""Discovery of the installed plugins, through the entry points of the group "scatterkit".

Each entry point names a module that implements some of the hooks in `hooks`. A plugin that fails
to import gives a warning and is left out. One that imports but misuses a hook is an error.
"""

import inspect
import threading
import warnings
from collections.abc import Callable, Iterable
from functools import cache, cached_property
from importlib import metadata
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

import pluggy

from .._errors import PluginError, PluginWarning, ScatterkitError, brief, unknown
from .._model.scatterer import Scatterer
from .._solving.method import Method
from . import hooks
from .sketch import Sketch

DISTRIBUTION = "scatterkit-radar"  # the name under which pip installs scatterkit
_HOOK_NAMES = [name for name in vars(hooks) if name.startswith("scatterkit_")]
_Item = TypeVar("_Item")


class Origin(NamedTuple):
    """Where a plugin comes from, as messages and the provenance of a result name it."""

    module: str  # the module that the entry point names
    package: str  # the distribution that installed it, or "" if that is unknown
    version: str  # the version of that distribution, or ""

    def __str__(self) -> str:
        return f"{self.module} ({self.package} {self.version})" if self.package else self.module


class Registration(NamedTuple, Generic[_Item]):
    """A kind, method, reader or command, with the plugin that provides it."""

    item: _Item
    origin: Origin


@cache
def _entry_points() -> list[tuple[metadata.EntryPoint, Origin]]:
    """Return the installed entry points with their origins, without importing any plugin."""
    entries = []
    # Reading a distribution's name or version parses a file, so it is done once for each.
    name_and_version: dict[int, tuple[str, str]] = {}
    for entry in metadata.entry_points(group="scatterkit"):
        key = id(entry.dist)
        if key not in name_and_version:
            name_and_version[key] = (
                (entry.dist.name, entry.dist.version) if entry.dist else ("", "")
            )
        entries.append((entry, Origin(entry.value, *name_and_version[key])))
    return entries


@cache
def origin_of(kind: type) -> Origin:
    """Return the module and the distribution that a class comes from, importing no plugin."""
    top_package = kind.__module__.partition(".")[0]
    for entry, origin in _entry_points():
        if entry.module.partition(".")[0] == top_package:
            return origin._replace(module=kind.__module__)
    return Origin(kind.__module__, "", "")


class Registry:
    """Everything that the installed plugins offer.

    Creating the registry imports every plugin. A hook is called when its items are first needed.

    Attributes
    ----------
    failures : dict
        The reason for the failure of each plugin that could not be loaded, by its origin.
    """

    def __init__(self) -> None:
        self.failures: dict[Origin, str] = {}
        self._origins: dict[str, Origin] = {}  # by the plugin's name in pluggy
        self._manager = pluggy.PluginManager("scatterkit")
        self._manager.add_hookspecs(hooks)
        for entry, origin in _entry_points():
            try:
                plugin = entry.load()
            except (Exception, SystemExit) as error:
                self._record_failure(origin, error)
            else:
                self._register(plugin, origin)

    def _record_failure(self, origin: Origin, error: BaseException) -> None:
        """Add a plugin to `failures`, and warn that it could not be loaded."""
        reason = f"{type(error).__name__}: {error}"
        self.failures[origin] = reason
        warnings.warn(f"plugin {origin} failed to load: {reason}", PluginWarning, stacklevel=2)

    def _register(self, plugin: object, origin: Origin) -> None:
        """Register a plugin's module with pluggy, after checking the names of its hooks.

        pluggy would silently ignore a hook that is misspelt or lacks its decorator.
        """
        if self._manager.is_registered(plugin):
            return
        for name, _ in inspect.getmembers(plugin, inspect.isroutine):
            options = self._manager.parse_hookimpl_opts(plugin, name)
            if options is None and name in _HOOK_NAMES:
                raise PluginError(f"plugin {origin}: {name} needs the decorator @sk.hookimpl")
            if options is not None and not options.get("optionalhook"):
                hook = options.get("specname") or name
                if hook not in _HOOK_NAMES:
                    raise PluginError(f"plugin {origin}: {unknown('hook', hook, _HOOK_NAMES)}")
        try:
            self._manager.register(plugin, str(origin))
        except pluggy.PluginValidationError as error:
            raise PluginError(f"plugin {origin}: {' '.join(str(error).split())}") from error
        self._origins[str(origin)] = origin

    def _collect(
        self, hook: str, expected: str, names_of: Callable[[Any], Iterable[str] | None]
    ) -> dict[str, Registration[Any]]:
        """Return the items that the plugins list for a hook, by lower-case name and sorted.

        The plugins are called one at a time, so that each item and each fault has a known origin.

        Parameters
        ----------
        hook : str
            The name of the hook.
        expected : str
            What each item should be, for the error if one is not.
        names_of : callable
            Returns the names under which an item is registered, or None for an invalid item.
        """
        registered: dict[str, Registration[Any]] = {}
        for implementation in getattr(self._manager.hook, hook).get_hookimpls():
            origin = self._origins[implementation.plugin_name]
            try:
                items = implementation.function() or []
            except Exception as error:
                self._record_failure(origin, error)
                continue
            if not isinstance(items, Iterable):
                raise PluginError(f"plugin {origin}: {hook} must return a list")
            for item in items:
                names = names_of(item)
                if names is None:
                    raise PluginError(
                        f"plugin {origin}: {hook} returned {brief(item)}, which is no {expected}"
                    )
                for name in map(str.casefold, names):
                    if name in registered and registered[name].item is not item:
                        raise clash(name, registered[name].origin, origin)
                    registered[name] = Registration(item, origin)
        return dict(sorted(registered.items()))

    @cached_property
    def kinds(self) -> dict[str, Registration[type[Scatterer]]]:
        """The scatterer classes, by the name of their kind."""
        return self._collect(
            "scatterkit_scatterers",
            "Scatterer subclass with a kind",
            lambda item: _subclass_names(item, Scatterer, "kind"),
        )

    @cached_property
    def methods(self) -> dict[str, Registration[type[Method]]]:
        """The classes of the solution methods, by name."""
        return self._collect(
            "scatterkit_methods",
            "Method subclass with a name",
            lambda item: _subclass_names(item, Method, "name"),
        )

    @cached_property
    def readers(self) -> dict[str, Registration[hooks.Reader]]:
        """The readers of scene files, by file suffix."""
        return self._collect(
            "scatterkit_readers",
            "Reader",
            lambda item: item.suffixes if isinstance(item, hooks.Reader) else None,
        )

    @cached_property
    def commands(self) -> dict[str, Registration[Any]]:
        """The click commands that plugins add to the command line, by name."""
        import click

        return self._collect(
            "scatterkit_commands",
            "click command",
            lambda item: [item.name] if isinstance(item, click.Command) and item.name else None,
        )

    def sketches(self, path: Path, time: float = 0.0) -> list[Sketch]:
        """Return the sketches that the plugins make of a file, at a time in seconds.

        At most one of them may supply a scene to draw in place of the file's own.
        """
        sketches: dict[Origin, Sketch] = {}
        arguments = {"path": path, "time": time}
        for implementation in self._manager.hook.scatterkit_sketch.get_hookimpls():
            origin = self._origins[implementation.plugin_name]
            try:
                # An implementation may leave out the arguments that it does not need.
                sketch = implementation.function(*map(arguments.get, implementation.argnames))
            except (ScatterkitError, Warning, MemoryError):
                raise
            except Exception as error:
                raise PluginError(
                    f"plugin {origin}: scatterkit_sketch raised {type(error).__name__}: {error}"
                ) from error
            if isinstance(sketch, Sketch):
                sketches[origin] = sketch
            elif sketch is not None:
                raise PluginError(
                    f"plugin {origin}: scatterkit_sketch returned {brief(sketch)}, not a Sketch"
                )
        origins_with_scene = [origin for origin, sketch in sketches.items() if sketch.scene]
        if len(origins_with_scene) > 1:
            raise clash(path.name, *origins_with_scene[:2])
        return list(sketches.values())


def _subclass_names(item: Any, base: type, attribute: str) -> list[str] | None:
    """Return a list of the one name in a class's ``attribute``.

    The result is None if the item is no subclass of ``base``, or has no such name.
    """
    if not (inspect.isclass(item) and issubclass(item, base)):
        return None
    name = getattr(item, attribute, None)
    return [name] if isinstance(name, str) else None


def clash(name: str, first: object, second: object) -> PluginError:
    """Return the error for a name that two plugins, ``first`` and ``second``, both register."""
    return PluginError(
        f"two plugins claim the name {name!r}: {first} and {second}. Uninstall or rename one."
    )


_loading_lock = threading.RLock()
_cached_registry = cache(Registry)


def registry() -> Registry:
    """Return the registry of this process, loading the plugins on the first call."""
    with _loading_lock:
        return _cached_registry()


def method_from_entry_point(name: str) -> type[Method] | None:
    """Return the method of a name from the entry point of that name, importing no other plugin.

    The result is None if there is no such entry point, or if it does not offer that method.

    It lets the default method be found while another plugin is still being imported.
    """
    for entry, _ in _entry_points():
        if entry.name == name:
            offer_methods = getattr(entry.load(), "scatterkit_methods", list)
            for method in offer_methods():
                if method.name == name:
                    return method
    return None
