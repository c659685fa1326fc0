"""Loading the entry points of the group "scatterkit"."""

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

DISTRIBUTION = "scatterkit-radar"
_HOOKS = [name for name in vars(hooks) if name.startswith("scatterkit_")]
_Item = TypeVar("_Item")


class Origin(NamedTuple):
    """The module that an entry point names, and the package that it was installed with."""

    module: str
    package: str
    version: str

    def __str__(self) -> str:
        return f"{self.module} ({self.package} {self.version})" if self.package else self.module


class Claim(NamedTuple, Generic[_Item]):
    item: _Item
    origin: Origin


@cache
def _entry_points() -> list[tuple[metadata.EntryPoint, Origin]]:
    found, packages = [], dict[int, tuple[str, str]]()
    for entry in metadata.entry_points(group="scatterkit"):
        if id(entry.dist) not in packages:  # each reading of a name parses a file
            packages[id(entry.dist)] = (
                (entry.dist.name, entry.dist.version) if entry.dist else ("", "")
            )
        found.append((entry, Origin(entry.value, *packages[id(entry.dist)])))
    return found


@cache
def origin_of(kind: type) -> Origin:
    """Where a class comes from. No plugin is imported to find out."""
    top = kind.__module__.partition(".")[0]
    for entry, origin in _entry_points():
        if entry.module.partition(".")[0] == top:
            return origin._replace(module=kind.__module__)
    return Origin(kind.__module__, "", "")


class Registry:
    """Everything that the installed plugins offer."""

    def __init__(self) -> None:
        self.failures: dict[Origin, str] = {}
        self._origins: dict[str, Origin] = {}
        self._manager = pluggy.PluginManager("scatterkit")
        self._manager.add_hookspecs(hooks)
        for entry, origin in _entry_points():
            try:
                plugin = entry.load()
            except (Exception, SystemExit) as error:
                self._fail(origin, error)
            else:
                self._register(plugin, origin)

    def _fail(self, origin: Origin, error: BaseException) -> None:
        self.failures[origin] = reason = f"{type(error).__name__}: {error}"
        warnings.warn(f"plugin {origin} failed to load: {reason}", PluginWarning, stacklevel=2)

    def _register(self, plugin: object, origin: Origin) -> None:
        if self._manager.is_registered(plugin):
            return
        for name, _ in inspect.getmembers(plugin, inspect.isroutine):
            options = self._manager.parse_hookimpl_opts(plugin, name)
            if options is None and name in _HOOKS:
                raise PluginError(f"plugin {origin}: {name} needs the decorator @sk.hookimpl")
            if options is not None and not options.get("optionalhook"):
                hook = options.get("specname") or name
                if hook not in _HOOKS:
                    raise PluginError(f"plugin {origin}: {unknown('hook', hook, _HOOKS)}")
        try:
            self._manager.register(plugin, str(origin))
        except pluggy.PluginValidationError as error:
            raise PluginError(f"plugin {origin}: {' '.join(str(error).split())}") from error
        self._origins[str(origin)] = origin

    def _collect(
        self, hook: str, what: str, names_of: Callable[[Any], Iterable[str] | None]
    ) -> dict[str, Claim[Any]]:
        """Call a hook one plugin at a time, so that each answer and each fault has an owner."""
        claims: dict[str, Claim[Any]] = {}
        for implementation in getattr(self._manager.hook, hook).get_hookimpls():
            origin = self._origins[implementation.plugin_name]
            try:
                items = implementation.function() or []
            except Exception as error:
                self._fail(origin, error)
                continue
            if not isinstance(items, Iterable):
                raise PluginError(f"plugin {origin}: {hook} must return a list")
            for item in items:
                names = names_of(item)
                if names is None:
                    raise PluginError(
                        f"plugin {origin}: {hook} returned {brief(item)}, which is no {what}"
                    )
                for name in map(str.casefold, names):
                    if name in claims and claims[name].item is not item:
                        raise clash(name, claims[name].origin, origin)
                    claims[name] = Claim(item, origin)
        return dict(sorted(claims.items()))

    @cached_property
    def kinds(self) -> dict[str, Claim[type[Scatterer]]]:
        names_of = _named(Scatterer, "kind")
        return self._collect("scatterkit_scatterers", "Scatterer subclass with a kind", names_of)

    @cached_property
    def methods(self) -> dict[str, Claim[type[Method]]]:
        names_of = _named(Method, "name")
        return self._collect("scatterkit_methods", "Method subclass with a name", names_of)

    @cached_property
    def readers(self) -> dict[str, Claim[hooks.Reader]]:
        return self._collect(
            "scatterkit_readers",
            "Reader",
            lambda item: item.suffixes if isinstance(item, hooks.Reader) else None,
        )

    @cached_property
    def commands(self) -> dict[str, Claim[Any]]:
        import click

        return self._collect(
            "scatterkit_commands",
            "click command",
            lambda item: [item.name] if isinstance(item, click.Command) and item.name else None,
        )

    def sketches(self, path: Path, time: float = 0.0) -> list[Sketch]:
        """What the plugins read in a file. At most one of them stands in for its scene."""
        found, given = dict[Origin, Sketch](), {"path": path, "time": time}
        for implementation in self._manager.hook.scatterkit_sketch.get_hookimpls():
            origin = self._origins[implementation.plugin_name]
            try:
                sketch = implementation.function(*map(given.get, implementation.argnames))
            except (ScatterkitError, Warning, MemoryError):
                raise
            except Exception as error:
                raise PluginError(
                    f"plugin {origin}: scatterkit_sketch raised {type(error).__name__}: {error}"
                ) from error
            if isinstance(sketch, Sketch):
                found[origin] = sketch
            elif sketch is not None:
                raise PluginError(
                    f"plugin {origin}: scatterkit_sketch returned {brief(sketch)}, not a Sketch"
                )
        owners = [origin for origin, sketch in found.items() if sketch.scene]
        if len(owners) > 1:
            raise clash(path.name, *owners[:2])
        return list(found.values())


def _named(base: type, attribute: str) -> Callable[[Any], list[str] | None]:
    def names_of(item: Any) -> list[str] | None:
        sound = inspect.isclass(item) and issubclass(item, base)
        return [name] if sound and isinstance(name := getattr(item, attribute, 0), str) else None

    return names_of


def clash(name: str, first: object, second: object) -> PluginError:
    return PluginError(
        f"two plugins claim the name {name!r}: {first} and {second}. Uninstall or rename one."
    )


_loading = threading.RLock()
_shared = cache(Registry)


def registry() -> Registry:
    with _loading:
        return _shared()
