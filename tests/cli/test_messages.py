"""The warnings and errors of the command line: ambiguous input, what is blamed, and Ctrl-C."""

import logging
import os
import signal
import subprocess
import sys

import pytest

import scatterkit as sk
from common import SCENES

SCENE = "[sweep]\nfrequency = 1e9\ntheta = 90\nphi = 0\n[[part]]\nscatterer = 'point'\nrcs = 1\n"


@pytest.fixture
def run(command, tmp_path):
    """A function that runs a scene of one point with the given options."""
    (tmp_path / "scene.toml").write_text(SCENE)
    return lambda *options: command("run", tmp_path / "scene.toml", *options)


@pytest.mark.parametrize(
    ("option", "text", "shown"),
    [
        ("--phi", "-45:1:45", "start:stop:step"),
        ("--phi", "45:-1:-45", "start:stop:step"),
        ("--phi", "0:360:181", "count=101"),
        ("--phi", "0:90:10,95", "start:stop:step"),
        ("--phi", "22,5", "22.5"),
        ("--phi", "0,05", "0.05"),
        ("--phi", "1,5, 2,5", "with a point"),
        ("--time", "1,2,3ms", "each value its unit"),
        ("--frequency", "76e9:76.01e9:1601", "count=101"),
    ],
)
def test_an_ambiguous_value_warns(run, option, text, shown):
    status, _, err = run(option, text)
    assert (status, err.count("\n")) == (0, 1)
    assert err.startswith("warning")
    assert shown in err


@pytest.mark.parametrize(
    ("option", "text", "shown"),
    [
        ("--frequency", "8GHz:12GHz:101", "8GHz:12GHz:0.1GHz"),
        ("--frequency", "8e9:12e9:101", "count=101"),
        ("--frequency", "8:12:1GHz", "8GHz:12GHz:0.1GHz"),
        ("--frequency", "8,10,12GHz", "each value its unit"),
        ("--frequency", "8-12GHz", "start:stop:step"),
        ("--frequency", "9,6GHz", "ambiguous"),
        ("--frequency", "-1", "positive"),
        ("--phi", "-45:45", "-45:45:1"),
        ("--phi", "0:1:90", "start:stop:step"),
        ("--phi", "0..90", "start:stop:step"),
        ("--phi", "linspace(0,90,91)", "count=101"),
        ("--units", "mm", "option for a .toml file"),
        ("--basis", "round", "circular"),
        ("--time", "soon", "a time in"),
        ("--track", "absent.csv", "no such file"),
        ("--bistatic-angle", "wide", "an angle"),
    ],
)
def test_a_bad_option_is_blamed_and_not_the_file(run, option, text, shown):
    status, _, err = run(option, text)
    assert (status, err.count("\n")) == (2, 1)
    assert err.startswith(f"error: {option}: ")
    assert shown in err
    assert "scene.toml" not in err


@pytest.mark.parametrize(
    ("option", "text", "shown"),
    [
        ("--frequency", "77G", "frequency 77 GHz"),
        ("--frequency", '{start="8GHz", stop="12GHz", count=101}', "12 GHz (101 values)"),
        ("--frequency", "8e9:12GHz:1e9", "(5 values)"),
        ("--phi", "-45:45:1", "(91 values)"),
        ("--phi", "0:359:45", "(8 values)"),
        ("--phi", "\N{MINUS SIGN}45:45:45", "(3 values)"),
        ("--phi", "0,45", "(2 values)"),
        ("--phi", "22,5,", "(2 values)"),
        ("--phi", "[22, 5]", "(2 values)"),
    ],
)
def test_an_unambiguous_value_is_read_without_a_warning(run, option, text, shown):
    status, out, err = run(option, text)
    assert (status, err) == (0, "")
    assert shown in out


def test_clashing_options_and_a_plugins_option_are_not_blamed_on_the_file(run, command):
    assert run("--theta", 1, "--elevation", 2)[2] == "error: give theta or elevation, not both\n"
    err = command("radar", SCENES / "street.toml", "--method", "odd")[2]
    assert err.startswith("error: --method: unknown method")


def test_a_fault_in_a_file_names_that_file(command, tmp_path):
    (tmp_path / "m.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    for option in ("--units", "--up", "--material", "--bounces", "--crease-angle"):
        err = command("check", tmp_path / "m.obj", "--units", "m", option, "odd")[2]
        assert err.startswith(f"error: {option}: ")
    (tmp_path / "m.scatter.toml").write_text("units = 'm'\n[sweep]\ntheta = '0:9'\nphi = 0")
    err = command("run", tmp_path / "m.obj", "--frequency", "1GHz")[2]
    assert "m.scatter.toml: sweep: theta: " in err


@pytest.mark.parametrize("name", ["run", "image", "radar"])
def test_a_chamber_file_names_its_command(command, name):
    status, _, err = command(name, SCENES / "joseph_chamber.toml")
    assert (status, "scatterkit chamber" in err) == (2, True)


@pytest.mark.filterwarnings("default::FutureWarning")
def test_no_traceback_or_log_line_reaches_the_user(install, command, monkeypatch):
    install("""
        import logging, warnings

        @click.command()
        def faulty():
            logging.getLogger("library").error("noise")
            warnings.warn("noise", FutureWarning)
            raise KeyError("x")

        @sk.hookimpl
        def scatterkit_commands():
            return [faulty]
    """)
    monkeypatch.setattr(logging.root, "handlers", [])
    status, _, err = command("faulty")
    assert (status, err.count("\n")) == (1, 1)
    assert "KeyError" in err
    monkeypatch.setenv("SCATTERKIT_TRACEBACK", "1")
    with pytest.raises(KeyError):
        command("faulty")


def _run_in_subprocess(program, **variables):
    """Run a program with the arguments of the demo, and return its status and standard error."""
    arguments = [sys.executable, "-c", program, "run", SCENES / "tempelis_dihedral.toml"]
    process = subprocess.run(
        arguments,
        capture_output=True,
        text=True,
        env=os.environ | variables,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    return process.returncode, process.stderr.strip()


START = "import sys; from scatterkit.__main__ import script; sys.exit(script())"


@pytest.mark.parametrize("module", ["numpy", "scatterkit_targets"])
def test_ctrl_c_as_a_library_or_a_plugin_loads(module):
    """The importer turns KeyboardInterrupt into ImportError, as compiled libraries do."""
    program = f"""
import signal, sys

class Finder:
    def find_spec(self, name, *_):
        try:
            if name == "{module}":
                signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            raise ImportError("the installation is broken")

sys.meta_path.insert(0, Finder())
{START}"""
    assert _run_in_subprocess(program) == (130, "interrupted")


def test_disabling_numbas_compiler_gives_one_error():
    status, message = _run_in_subprocess(START, NUMBA_DISABLE_JIT="1")
    assert (status, message.count("\n")) == (2, 0)
    assert message.startswith("error: NUMBA_DISABLE_JIT is set")


def test_a_bad_number_of_threads(run, monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "0")
    assert run()[2].startswith("error: NUMBA_NUM_THREADS")


def test_the_package_lists_its_names():
    assert {"simulate", "plot", "files"} <= set(dir(sk))


def test_ctrl_c_within_a_librarys_constructor():
    """The half-built object fails as it is deleted, and that error must not be printed."""
    program = f"""
import signal, scatterkit._cli.run as run

class Handle:
    def __init__(self, *_):
        signal.raise_signal(signal.SIGINT)
        self.pointer = 0

    def __del__(self):
        self.pointer

run.simulate = Handle
{START}"""
    assert _run_in_subprocess(program) == (130, "interrupted")
