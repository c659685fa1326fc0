"""No package uses a private member of another package's class.

import-linter cannot check this, because it sees only the imports.
"""

import ast
import importlib
import inspect
import pkgutil

import pytest

from common import ROOT

PLUGINS = sorted(ROOT.glob("plugins/scatterkit_*"))
NAMED_TUPLE_MEMBERS = {"_asdict", "_fields", "_make", "_replace"}  # these are public
ATTRIBUTE_FUNCTIONS = {"getattr", "hasattr", "setattr"}


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name not in NAMED_TUPLE_MEMBERS


def defined_members(tree):
    """Yield the names that a module's classes define, in their bodies or by assigning to self."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ClassDef):
            for line in node.body:
                if isinstance(line, ast.FunctionDef):
                    yield line.name
                elif isinstance(line, ast.AnnAssign):
                    yield ast.unparse(line.target)
                elif isinstance(line, ast.Assign):
                    yield from map(ast.unparse, line.targets)
        elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
            yield from [node.attr] * (ast.unparse(node.value) == "self")


def used_members(tree):
    """Yield the names of the attributes that a module uses, with a dot or through getattr."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            yield node.attr
        elif isinstance(node, ast.Call) and ast.unparse(node.func) in ATTRIBUTE_FUNCTIONS:
            yield from (str(n.value) for n in node.args[1:2] if isinstance(n, ast.Constant))


@pytest.mark.parametrize("package", [ROOT / "scatterkit", *PLUGINS], ids=lambda path: path.name)
def test_each_private_member_that_a_package_uses_is_its_own(package):
    trees = {
        path.relative_to(package).as_posix(): ast.parse(path.read_bytes())
        for path in package.rglob("*.py")
    }
    own_members = {name for tree in trees.values() for name in defined_members(tree)}
    foreign = {
        f"{file}: {name}"
        for file, tree in trees.items()
        for name in used_members(tree)
        if is_private(name) and name not in own_members
    }
    assert sorted(foreign) == []


@pytest.mark.parametrize("plugin", [path.name for path in PLUGINS])
def test_a_plugin_overrides_no_private_member_of_the_core(plugin):
    package = importlib.import_module(plugin)
    for module in pkgutil.iter_modules(package.__path__, f"{plugin}."):
        for _, cls in inspect.getmembers(importlib.import_module(module.name), inspect.isclass):
            if cls.__module__ == module.name:
                bases = [base for base in cls.__mro__ if base.__module__.startswith("scatterkit.")]
                core_members = {name for base in bases for name in vars(base)} - {"_abc_impl"}
                assert not [*filter(is_private, core_members & vars(cls).keys())], cls
