"""Run tests in forked processes: once as they are, and then with one mutant at a time. No source file is changed."""

import contextlib
import gc
import importlib
import multiprocessing
import os
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from importlib.machinery import SourceFileLoader
from itertools import zip_longest
from multiprocessing.connection import Connection
from pathlib import Path
from types import CodeType, FrameType, FunctionType
from typing import Any, TypeVar

import coverage
import pytest

from mutants import Mutant

Returned = TypeVar("Returned")
Other = TypeVar("Other")


class StoppedError(Exception):
    """A forked process ran out of time, or died."""


def forked(function: Callable[..., Returned], *arguments: Any) -> Returned:
    """Call a function in a copy of this process, so that nothing it imports or changes is left behind."""
    (result,) = forked_together([partial(function, *arguments)])
    return result


def forked_together(calls: Iterable[Callable[[], Returned]]) -> list[Returned]:
    """Each call `forked`, all at once."""
    context = multiprocessing.get_context("fork")
    started = []
    for call in calls:
        receiver, sender = context.Pipe(duplex=False)
        process = context.Process(target=_send_result, args=(call, sender))
        process.start()
        sender.close()
        started.append((process, receiver))
    try:
        return [receiver.recv() for _, receiver in started]
    except EOFError:
        raise StoppedError from None
    finally:
        for process, _ in started:
            process.kill()
            process.join()


def _send_result(call: Callable[[], object], sender: Connection) -> None:
    sender.send(call())


@dataclass(eq=False)
class Survey:
    """What the tests do without a mutant. As a plugin of pytest's, it records that.

    Attributes
    ----------
    seconds : dict of test to its processor time
    reached : dict of test to the lines that it ran, by file
    failing : set of the tests that fail anyway, and so can kill nothing
    libraries, own_modules : list of str
        The installed modules that the tests imported, and those of prodloss.
    """

    seconds: dict[str, float] = field(default_factory=dict)
    reached: dict[str, dict[Path, set[int]]] = field(default_factory=dict)
    failing: set[str] = field(default_factory=set)
    libraries: list[str] = field(default_factory=list)
    own_modules: list[str] = field(default_factory=list)

    def __or__(self, other: "Survey") -> "Survey":
        return Survey(
            seconds=self.seconds | other.seconds,
            reached=self.reached | other.reached,
            failing=self.failing | other.failing,
            libraries=self.libraries + other.libraries,
            own_modules=self.own_modules + other.own_modules,
        )

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if report.failed:
            self.failing.add(report.nodeid)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item: pytest.Item) -> Generator[None, object, object]:
        tracer = coverage.Coverage.current()
        assert tracer is not None
        tracer.switch_context(item.nodeid)
        start = time.process_time()
        result = yield
        self.seconds[item.nodeid] = time.process_time() - start
        self.reached[item.nodeid] = {}
        return result

    def tests_for(self, mutant: Mutant, folders: list[str], seconds: float) -> list[str]:
        """The tests in ``folders`` that ran the mutant's statement, fastest first, for as long as ``seconds`` last.

        The others that ran its module follow, since a cached result serves tests that never ran its line. A statement
        that runs on import, such as a constant, may bear on any test. One that did not run its module is then put
        where it would be if it were ten times as slow.
        """
        lines = {test: files.get(mutant.path, set()) for test, files in self.reached.items()}
        tests = [test for test in lines if test.startswith(tuple(folders)) and test not in self.failing]
        if any(lines[test].intersection(mutant.lines) for test in tests):
            tests = [test for test in tests if lines[test]]
        tests.sort(key=lambda test: self.seconds[test] * (1 if lines[test] else 10))
        tests.sort(key=lambda test: lines[test].isdisjoint(mutant.lines))
        chosen = []
        for test in tests:
            if seconds > 0:
                chosen.append(test)
                seconds -= self.seconds[test]
        return chosen


def survey_tests(paths: list[str], packages: Iterable[str]) -> Survey:
    """Run the tests at ``paths``, and note the lines of these ``packages`` that each one reaches."""
    survey = Survey()
    tracer = coverage.Coverage(data_file=None, include=[f"{package}/*" for package in packages])
    with tracer.collect():
        if _run_pytest(paths, survey) not in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED):
            raise SystemExit("The tests could not be run.")
    measured = tracer.get_data()
    for file in measured.measured_files():
        path = Path(file).relative_to(Path.cwd())
        for line, tests in measured.contexts_by_lineno(file).items():
            for test in filter(None, tests):
                survey.reached[test].setdefault(path, set()).add(line)
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] == "prodloss":
            survey.own_modules.append(name)
        elif "site-packages" in (getattr(module, "__file__", None) or ""):
            survey.libraries.append(name)
    return survey


def import_all(names: list[str]) -> None:
    """Import some modules once, so that no mutant waits for them."""
    for name in names:
        with contextlib.suppress(ImportError):
            importlib.import_module(name)


def run_imported(path: Path, source: str, tests: list[str], seconds: float) -> str | None:
    """The test that fails, if any, when ``source`` is imported in place of the file at ``path``. Call it `forked`."""
    unchanged = SourceFileLoader.get_code
    target = str(path.resolve())

    def get_code(loader: SourceFileLoader, name: str) -> CodeType | None:
        return compile(source, target, "exec") if loader.path == target else unchanged(loader, name)

    SourceFileLoader.get_code = get_code  # type: ignore[method-assign, assignment]
    _limit_and_silence(seconds)
    files = list(dict.fromkeys(test.partition("::")[0] for test in tests))
    return _in_session(files, partial(_first_failure, tests=tests), or_else="the import")


class Loaded:
    """Tests that have been collected, with prodloss imported, so that a mutant need only replace one function's code.

    That takes a small part of the time of `run_imported`. It serves for any function that has not yet been called.
    """

    def __init__(self, session: pytest.Session, called: set[CodeType]) -> None:
        self._session = session
        self._called = {(code.co_filename, code.co_qualname) for code in called}
        gc.unfreeze()
        functions = (each for each in gc.get_objects() if type(each) is FunctionType)
        self._functions = {(each.__code__.co_filename, each.__code__.co_qualname): each for each in functions}
        gc.freeze()

    def serves(self, mutant: Mutant) -> bool:
        key = (str(mutant.path.resolve()), mutant.function)
        return key in self._functions and key not in self._called

    def run(self, mutant: Mutant, source: str, tests: list[str], seconds: float) -> str | None:
        """The test that fails, if any, when the mutant's function is the one in ``source``. Call it `forked`."""
        target = str(mutant.path.resolve())
        codes = _codes_within(compile(source, target, "exec"))
        (changed,) = (code for code in codes if code.co_qualname == mutant.function)
        self._functions[target, mutant.function].__code__ = changed
        _limit_and_silence(seconds)
        return _first_failure(self._session, tests)


def with_loaded(paths: list[str], modules: list[str], use: Callable[[Loaded], Returned]) -> Returned | None:
    """Import ``modules`` and collect the tests at ``paths``, noting what they call meanwhile. Call it `forked`."""
    called: set[CodeType] = set()

    def note_call(frame: FrameType, event: str, argument: object) -> None:
        called.add(frame.f_code)

    def start(session: pytest.Session) -> Returned:
        sys.settrace(None)
        return use(Loaded(session, called))

    sys.settrace(note_call)
    import_all(modules)
    return _in_session(paths, start, or_else=None)


def _codes_within(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant
            yield from _codes_within(constant)


def _limit_and_silence(seconds: float) -> None:
    """Stop this process if it takes much longer than its tests should, and hide what it prints."""
    limit = int(15 + 3 * seconds)
    resource.setrlimit(resource.RLIMIT_CPU, (limit, limit))
    silence = os.open(os.devnull, os.O_WRONLY)
    os.dup2(silence, sys.stdout.fileno())
    os.dup2(silence, sys.stderr.fileno())


def _first_failure(session: pytest.Session, tests: list[str]) -> str | None:
    by_name = {item.nodeid: item for item in session.items}
    items = [by_name[test] for test in tests if test in by_name]
    for item, next_item in zip_longest(items, items[1:]):
        item.ihook.pytest_runtest_protocol(item=item, nextitem=next_item)
        if session.testsfailed:
            return item.nodeid
    return None


def _in_session(paths: list[str], use: Callable[[pytest.Session], Returned], or_else: Other) -> Returned | Other:
    """What ``use`` gives once the tests at ``paths`` are collected, ``or_else`` if they cannot be imported."""
    results = []

    class InPlaceOfTheTests:
        @pytest.hookimpl(tryfirst=True)
        def pytest_runtestloop(self, session: pytest.Session) -> bool:
            if not session.testsfailed:
                results.append(use(session))
            return True

    if _run_pytest(paths, InPlaceOfTheTests(), "--tb=no", "--capture=sys") == pytest.ExitCode.INTERNAL_ERROR:
        raise RuntimeError("pytest itself failed, which says nothing of a mutant.")
    return results[0] if results else or_else


def _run_pytest(paths: list[str], plugin: object, *options: str) -> int:
    with tempfile.TemporaryDirectory() as folder:
        quiet = ["--quiet", "--assert=plain", "--disable-warnings", "-p", "no:cacheprovider"]
        return pytest.main([*quiet, f"--basetemp={folder}", *options, *paths], plugins=[plugin])
