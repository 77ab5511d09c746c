"""The trial's suite, or catalogue cases, as a solver's own tests. It loads no numerical library until one asks for it.

@pytest.mark.platebench("clamped-*", "my-case.toml", expect_order=2)
def test_plates(check_plate):
    check_plate(my_solver)
"""

import json
import os
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import pytest

import platebench
from platebench.pytest_session import Ledger, Outcome, out_file

_OUT, _TWIN_OPTIONS = "--platebench-out", ("theory", "slenderness")
_OF_THE_SUITE = ("quick", "takes")
_MARKED = "_platebench_case"  # the fixture that takes the marker's cases, under a name that is no user's
_OUTCOME, _RESPELLED = pytest.StashKey[Outcome](), pytest.StashKey[list[str]]()


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption(_OUT, metavar="FILE", help="store the plate checks, for compare and dashboard")


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_load_initial_conftests(
    early_config: pytest.Config, parser: pytest.Parser, args: list[str]
) -> Generator[None, None, None]:
    """pytest seeks its rootdir before it knows our option, and so takes a FILE that exists for a path of tests.

    Then this start is emptied, and `pytest_cmdline_main` makes another with the option and its file as one word.
    """
    words = list(early_config.invocation_params.args)
    options = early_config.known_args_namespace
    if _OUT in words[:-1] and os.path.exists(words[(at := words.index(_OUT)) + 1]):
        early_config.stash[_RESPELLED] = [*words[:at], f"{_OUT}={words[at + 1]}", *words[at + 2 :]]
        args[:] = ["--noconftest", "--capture=no"]
        vars(options).update(vars(parser.parse_known_args(args)))
    try:
        return (yield)
    except Exception:  # a conftest.py fails, perhaps on importing the solver
        if options.platebench_out and not (options.help or options.version):
            from platebench.base.outputs import mark_outdated

            mark_outdated(out_file(early_config, options.platebench_out))
        raise


@pytest.hookimpl(tryfirst=True)
def pytest_cmdline_main(config: pytest.Config) -> int | None:
    words = config.stash.get(_RESPELLED, None)
    return None if words is None else pytest.main(words, config.invocation_params.plugins)


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "platebench(*cases, tags=(), **options): run check_plate on these cases")
    if not hasattr(config, "workerinput"):
        config.pluginmanager.register(Ledger(config))


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    if _MARKED not in metafunc.fixturenames:
        return
    marker = metafunc.definition.get_closest_marker("platebench")
    wanted, tags = (marker.args, marker.kwargs.get("tags") or ()) if marker else ((), ())
    tags = [tags] if isinstance(tags, str) else tags
    if _has_own_case(metafunc) and not ((wanted or tags) and "check_plate" in metafunc.fixturenames):
        return
    if not (wanted or tags):
        _parametrize_by_default(metafunc)
        return
    names = platebench.catalogue()
    try:
        tagged = platebench.catalogue(*tags)
    except platebench.InputError as error:
        raise pytest.fail.Exception(f"{metafunc.definition.name}: {error}", pytrace=False) from None
    cases = []
    for case in wanted or [name for name in tagged if "manufactured" in tags or not name.startswith("manufactured")]:
        if matches := [name for name in names if isinstance(case, str) and fnmatchcase(name, case)]:
            cases += [name for name in matches if name in tagged]
        else:
            beside = metafunc.definition.path.parent / case if isinstance(case, str | Path) else None
            cases.append(beside if beside and beside.is_file() else case)
    if not cases:  # pytest would skip the test, and the run would look green
        pytest.fail(f"{metafunc.definition.name}: none of its cases has the tags {', '.join(tags)}", pytrace=False)
    labels = [Path(case).stem if isinstance(case, str | Path) else getattr(case, "name", None) for case in cases]
    metafunc.parametrize(_MARKED, cases, ids=labels, indirect=True)


def _parametrize_by_default(metafunc: pytest.Metafunc) -> None:
    from platebench.benchmarks.solvers.examination.suite import default_suite
    from platebench.pytest_suite import plain_plates

    tests: list[Any] = [*(default_suite() if "check_plate" in metafunc.fixturenames else plain_plates())]
    metafunc.parametrize(_MARKED, tests, ids=[test.name for test in tests], indirect=True)


def _has_own_case(metafunc: pytest.Metafunc) -> bool:
    """Whether the test asks for a `plate_case` that its author supplies: by a mark, by a hook or as a fixture."""
    marked = [
        (*mark.args, mark.kwargs.get("argnames", ()))[0] for mark in metafunc.definition.iter_markers("parametrize")
    ]
    names = [name.strip() for each in marked for name in (each.split(",") if isinstance(each, str) else each)]
    if "plate_case" in names or any("plate_case" in call.params for call in metafunc._calls):
        return True
    for fixture in reversed(metafunc._arg2fixturedefs.get("plate_case", ())):
        if "plate_case" not in fixture.argnames:  # else it only builds on the next
            return fixture.func.__module__ != __name__
    return False


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, Any]:
    report = yield
    fixtures = getattr(item, "fixturenames", ())
    checks = _MARKED in fixtures and "check_plate" in fixtures
    if checks or _MARKED in getattr(getattr(item, "callspec", None), "params", ()):
        report.platebench = json.dumps(vars(item.stash.get(_OUTCOME, Outcome(checks))))
    return report


@pytest.fixture
def _platebench_case(request: pytest.FixtureRequest) -> Any:
    return getattr(request, "param", None)


@pytest.fixture
def plate_case(request: pytest.FixtureRequest, _platebench_case: Any) -> Any:
    """Each case of the `platebench` marker, or its twin; without a marker, those of the trial's suite."""
    return _twin(request, getattr(request, "param", _platebench_case))


@pytest.fixture
def check_plate(request: pytest.FixtureRequest, _platebench_case: Any) -> Callable[..., Any]:
    """`platebench.check` on the case, or a test of the suite. Only a pass passes, and a refusal skips."""
    from platebench.base.parallel import Failure
    from platebench.benchmarks.results.records import failed_study
    from platebench.benchmarks.solvers.check.declared import judged_case, sole_element
    from platebench.benchmarks.solvers.check.storing import check_record
    from platebench.benchmarks.solvers.examination.common import Test

    case = _twin(request, request.getfixturevalue("plate_case") if _platebench_case is None else _platebench_case)
    marked = {key: value for key, value in _options(request).items() if key not in ("slenderness", "tags")}
    test = _platebench_case if isinstance(_platebench_case, Test) else None
    outcome = request.node.stash[_OUTCOME] = Outcome(checks=True)
    if stores := bool(request.config.getoption("platebench_out")):
        unnamed = marked.get("name") or request.node.originalname
        outcome.crash = check_record(case, None, failed_study(unnamed, Failure("")))

    def note(record: Callable[..., Any], *arguments: Any) -> None:
        outcome.judged = True
        if stores:
            outcome.records.append(record(*arguments))

    def examine(test: Test, solver: Any, options: dict[str, Any]) -> Any:
        from platebench.benchmarks.solvers.examination.candidate import NOT_JUDGED, REFUSED
        from platebench.benchmarks.solvers.trial.runs import stored_record
        from platebench.pytest_suite import examined, failure_text

        name, found = examined(test, solver, {"slenderness": _options(request).get("slenderness")} | options)
        if found.verdict in (REFUSED, NOT_JUDGED) and found.decisive is found:
            pytest.skip(str(found.stop))
        note(stored_record, found, test.name, name)
        if found.decisive.verdict != "passed":
            pytest.fail(failure_text(test, name, found, request.getfixturevalue("tmp_path")), pytrace=False)
        assert found.check is not None
        return replace(found.check, solver=name)

    def check(solver: Any, **options: Any) -> Any:
        options = marked | options
        if test and not isinstance(solver, str | Path | Sequence):
            return examine(test, solver, options)
        if test and test.kind != "convergence":
            pytest.skip("this test has a mesh of its own, and so needs a solver that it can call")
        options = {key: value for key, value in options.items() if key not in _OF_THE_SUITE}
        try:
            result = platebench.check(case, solver, **options)
        except NotImplementedError as error:
            pytest.skip(str(error) or "the solver does not model this case")
        except (Exception, SystemExit) as error:
            crashed = case
            element = solver
            with suppress(platebench.InputError, NotImplementedError):  # under the names that a pass would have
                crashed = judged_case(case, solver, options.get("theory"), options.get("slenderness"))
                element = sole_element(solver)
            name = options.get("name") or getattr(element, "__name__", "solver")
            note(check_record, crashed, None, failed_study(name, Failure.of(error)))
            raise
        note(check_record, result.case, result.reference, result._study())
        if not result.passed:
            pytest.fail(str(result), pytrace=False)
        return result

    return check


def _twin(request: pytest.FixtureRequest, given: Any) -> Any:
    case = platebench.load_case(getattr(given, "case", given))
    options = _options(request)
    twin = {key: options.get(key) for key in _TWIN_OPTIONS}
    try:
        return platebench.load_case(case, **twin)
    except platebench.InputError as error:
        platebench.load_case("clamped-square", **twin)  # options that no case takes are the user's error
        pytest.skip(f"this case has no such twin: {error}")


def _options(request: pytest.FixtureRequest) -> dict[str, Any]:
    marker = request.node.get_closest_marker("platebench")
    return dict(marker.kwargs) if marker else {}
