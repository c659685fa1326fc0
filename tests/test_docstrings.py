"""Every public name has a complete NumPy-style docstring, and every example in one runs."""

import doctest
import inspect
import shutil

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpydoc.docscrape import get_doc_object
from numpydoc.validate import Validator, validate

import scatterkit as sk
from common import PUBLIC_MODULES, SCENES

# The codes are explained at https://numpydoc.readthedocs.io/en/latest/validation.html.
CHECKS = {
    *("GL06", "GL07", "GL08"),  # there is a docstring, with known sections in the usual order
    *("SS01", "SS03", "SS06"),  # it starts with a summary of one line
    *("PR01", "PR02", "PR04", "PR07", "PR10"),  # each parameter has a type and a description
    *("RT01", "RT03"),  # what is returned is described
}


class Documented(Validator):
    """The public object of a given name, as numpydoc reads it."""

    def __init__(self, obj_name):
        super().__init__(get_doc_object(OBJECTS[obj_name]))

    @property
    def signature_parameters(self):
        """Those to describe. Users construct neither an exception nor a protocol."""
        is_exception = inspect.isclass(self.obj) and issubclass(self.obj, Exception)
        if is_exception or getattr(self.obj, "_is_protocol", False):
            return ()
        return super().signature_parameters


def _members(path, cls):
    """Yield the public methods and properties that a class defines itself."""
    for name, member in vars(cls).items():
        if name.startswith("_"):
            continue
        if isinstance(member, property) or inspect.isfunction(member):
            yield f"{path}.{name}", member
        elif isinstance(member, classmethod | staticmethod):
            yield f"{path}.{name}", getattr(cls, name)


def _public_objects():
    for module in PUBLIC_MODULES:
        for name in module.__all__:
            path = f"{module.__name__}.{name}"
            item = getattr(module, name)
            if inspect.isclass(item):
                yield path, item
                yield from _members(path, item)
            elif inspect.isroutine(getattr(item, "py_func", item)):
                yield path, getattr(item, "py_func", item)


OBJECTS = dict(_public_objects())
WITH_EXAMPLES = [path for path, item in OBJECTS.items() if ">>>" in (item.__doc__ or "")]


@pytest.mark.parametrize("path", OBJECTS)
def test_the_docstring_is_complete(path):
    item = OBJECTS[path]
    assert item.__doc__, "it has no docstring of its own"
    if not isinstance(item, property):
        errors = validate(path, Documented)["errors"]
        assert [text for code, text in errors if code in CHECKS] == []


@pytest.mark.parametrize("path", WITH_EXAMPLES)
def test_the_examples_run(path, tmp_path, monkeypatch):
    """An example may assume ``np`` and ``sk``, and runs in a folder with a copy of scenes/."""
    shutil.copytree(SCENES, tmp_path / "scenes")
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(OBJECTS[path])
    examples = doctest.DocTestParser().get_doctest(text, {"np": np, "sk": sk}, path, None, None)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    report = []
    outcome = runner.run(examples, out=report.append)
    plt.close("all")
    assert not outcome.failed, "".join(report)
