"""`when_imported` calls back at the end of an import, and leaves no trace."""

import importlib
import sys
import threading
import traceback
from importlib.machinery import ModuleSpec, SourceFileLoader

import pytest

from stochsim._utils.import_hooks import when_imported


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes modules of the package `waited`."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "waited").mkdir()
    (tmp_path / "waited/__init__.py").touch()

    def write(name, code):
        (tmp_path / f"waited/{name}.py").write_text(code)
        importlib.invalidate_caches()

    finders = list(sys.meta_path)
    yield write
    assert sys.meta_path == finders
    for name in [name for name in sys.modules if name.startswith("waited")]:
        del sys.modules[name]


def test_callbacks_run_once_and_in_order_on_the_finished_module(write):
    write("a", "value = 1")
    seen = []
    when_imported("waited.a", lambda: seen.append(sys.modules["waited"].a.value))
    when_imported("waited.a", lambda: seen.append("second"))
    assert not seen
    module = importlib.reload(importlib.import_module("waited.a"))
    when_imported("waited.a", lambda: seen.append("at once"))
    assert seen == [1, "second", "at once"]
    assert module.value == 1


def test_the_module_keeps_its_spec_and_loader(write):
    write("a", "loader = __loader__")
    when_imported("waited.a", list)
    module = importlib.import_module("waited.a")
    assert type(module.__spec__) is ModuleSpec
    assert {type(module.loader), type(module.__spec__.loader)} == {SourceFileLoader}


def test_a_cancelled_callback_is_not_called(write):
    write("a", "")
    seen = []
    cancel = when_imported("waited.a", lambda: seen.append("cancelled"))
    when_imported("waited.a", lambda: seen.append("kept"))
    cancel()
    cancel()
    importlib.import_module("waited.a")
    assert seen == ["kept"]


def test_an_import_under_way_is_waited_for(write):
    write("outer", "import waited.inner; value = 2")
    write("inner", "")
    seen = []

    def wait_for_outer():
        when_imported("waited.outer", lambda: seen.append(sys.modules["waited.outer"].value))

    when_imported("waited.inner", wait_for_outer)
    importlib.import_module("waited.outer")
    assert seen == [2]


def test_an_import_in_another_thread_is_waited_for(write):
    write("a", "import waited; waited.started.set(); waited.go.wait(60); value = 3")
    package, seen = importlib.import_module("waited"), []
    package.started, package.go = threading.Event(), threading.Event()
    thread = threading.Thread(target=importlib.import_module, args=["waited.a"])
    thread.start()
    package.started.wait(60)
    when_imported("waited.a", lambda: seen.append(package.a.value))
    package.go.set()
    thread.join()
    assert seen == [3]


def test_a_failed_import_has_its_usual_traceback_and_the_callback_waits_on(write):
    def frames():
        with pytest.raises(ZeroDivisionError) as raised:
            import waited.a  # noqa: F401
        return [frame.filename for frame in traceback.extract_tb(raised.tb)]

    write("a", "1 / 0")
    usual, seen = frames(), []
    when_imported("waited.a", lambda: seen.append("called"))
    assert frames() == usual
    assert not seen
    write("a", "")
    importlib.import_module("waited.a")
    assert seen == ["called"]


def test_an_error_in_a_callback_reaches_the_importer(write):
    write("a", "")
    when_imported("waited.a", lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        importlib.import_module("waited.a")
    assert type(importlib.import_module("waited.a").__spec__) is ModuleSpec
