"""The command ``scatterkit plugins``, which lists the kinds, methods, readers and commands."""

import click

from .._errors import printable
from .._model.scatterer import Scatterer
from .._registry.discovery import Origin, registry
from .._registry.kinds import ParameterInfo, description_of, find_kind, parameters_of
from .._solving.method import Method
from .console import echo_table


def _parameter_row(name: str, info: ParameterInfo) -> list[str]:
    """Return a parameter's row of the table: its name, unit, default and description."""
    default = "required" if info.required else "optional"
    if not info.required and isinstance(info.default, str | int | float | complex | tuple):
        default = f"default {info.default}"
    choices = f" One of: {', '.join(info.choices)}." if info.choices else ""
    return [name, info.unit, default, (info.doc + choices).strip()]


def _echo_parameters(cls: type, indent: str) -> None:
    """Print a table of the parameters of a kind or a method."""
    rows = [_parameter_row(name, info) for name, info in parameters_of(cls).items()]
    echo_table(rows, indent, left=4)


def _echo_kind(cls: type[Scatterer], origin: Origin, in_full: bool) -> None:
    """Print a kind's name, package and parameters, with its description or only the first line."""
    click.echo(f"{cls.kind}  [{origin.package} {origin.version}]")
    lines = description_of(cls).splitlines()
    if not in_full:
        lines = lines[:1]
    for line in lines:
        click.echo(f"  {line}".rstrip())
    _echo_parameters(cls, indent="    ")
    click.echo()


def _echo_method(method: type[Method], origin: Origin) -> None:
    """Print a method's name, its package, the first line of its description and its settings."""
    summary = description_of(method).partition("\n")[0]
    click.echo(f"  {method.name}  [{origin.package} {origin.version}]\n    {summary}".rstrip())
    _echo_parameters(method, indent="      ")


@click.command()
@click.argument("kind", required=False)
def plugins(kind: str | None) -> None:
    """List the installed kinds and methods with their parameters, or describe one of them."""
    installed = registry()
    name = (kind or "").strip().casefold()
    if name in installed.methods and name not in installed.kinds:
        _echo_method(*installed.methods[name])
        return
    chosen = find_kind(kind) if kind else None
    for cls, origin in installed.kinds.values():
        if chosen in (None, cls):
            _echo_kind(cls, origin, in_full=chosen is not None)
    if chosen:
        return
    click.echo("Methods:")
    for method, origin in installed.methods.values():
        _echo_method(method, origin)
    for title, claims in (("Readers", installed.readers), ("Commands", installed.commands)):
        if claims:
            click.echo(f"{title}:")
            echo_table([[name, str(claim.origin)] for name, claim in claims.items()], "  ", left=2)
    for origin, reason in installed.failures.items():
        click.echo(printable(f"Failed to load: {origin}: {reason}"))
