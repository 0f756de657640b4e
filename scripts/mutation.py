"""Put small faults into chain/ and valuation/, one at a time, and count those that the tests notice.

The tests run once as they are, to find which lines each one reaches. Then each mutant of a seeded sample is tried in a
forked process, where the tests run until one fails. It needs fork, so not Windows.
"""

import argparse
import gc
import random
import sys
import tomllib
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial, reduce
from operator import or_
from pathlib import Path
from typing import NamedTuple

from mutants import Mutant, mutants_of
from mutation_runs import (
    Loaded,
    StoppedError,
    Survey,
    forked,
    forked_together,
    import_all,
    run_imported,
    survey_tests,
    with_loaded,
)

TESTS = {
    "prodloss/chain": ["tests/chain", "prodloss/chain"],
    "prodloss/valuation": [
        "tests/valuation",
        "tests/trial/test_results.py",
        "tests/trial/test_imputation.py",
        "tests/trial/test_age_bands.py",
        "tests/trial/test_costs.py",
        "tests/trial/test_work.py",
        "tests/models/test_corrections.py",
        "tests/models/test_histories.py",
        "prodloss/valuation",
    ],
}
"""Each package, and the tests that must notice its faults."""

EQUIVALENTS = Path(__file__).with_name("equivalent_mutants.toml")
SURVIVORS = Path("build/mutation-survivors.txt")


Run = Callable[[str, list[str], float], str | None]
"""From a module's source, some tests and the seconds that they take, to the first of them that fails."""


class Verdict(NamedTuple):
    """A mutant is "killed", "equivalent", "survived", or "stopped" if its process ran out of time or died."""

    outcome: str
    evidence: str


@dataclass(frozen=True)
class Trials:
    """Tries mutants for ``seconds`` each, against the tests in ``folders`` or else their package's own."""

    survey: Survey
    folders: list[str] | None
    seconds: float

    def verdicts(self, mutants: dict[int, Mutant], paths: list[str]) -> dict[int, Verdict]:
        """By their numbers. Those that change a loaded function are tried first, and then those that are imported."""
        found = forked(with_loaded, paths, self.survey.own_modules, partial(self._when_loaded, mutants)) or {}
        rest = {k: mutant for k, mutant in mutants.items() if k not in found}
        return found | self._each(rest, lambda mutant: partial(run_imported, mutant.path))

    def _when_loaded(self, mutants: dict[int, Mutant], loaded: Loaded) -> dict[int, Verdict]:
        served = {k: mutant for k, mutant in mutants.items() if loaded.serves(mutant)}
        return self._each(served, lambda mutant: partial(loaded.run, mutant))

    def _each(self, mutants: dict[int, Mutant], run_for: Callable[[Mutant], Run]) -> dict[int, Verdict]:
        """The first one's tests are also run on its unchanged module: a failure then would make every kill void."""
        found: dict[int, Verdict] = {}
        for k, mutant in mutants.items():
            tests = self.survey.tests_for(mutant, self.folders or own_tests(mutant), self.seconds)
            seconds = sum(self.survey.seconds[test] for test in tests)
            if not found and (failed := forked(run_for(mutant), mutant.text, tests, seconds)):
                raise RuntimeError(f"Without any mutant, {failed} fails.")
            found[k] = try_mutant(mutant, run_for(mutant), tests, seconds)
            print(f"{k} {found[k].outcome}: {found[k].evidence}", flush=True)
        return found


def try_mutant(mutant: Mutant, run: Run, tests: list[str], seconds: float) -> Verdict:
    try:
        failed = forked(run, mutant.source(), tests, seconds)
    except StoppedError:
        return Verdict("stopped", mutant.describe())
    if failed:
        return Verdict("killed", f"{mutant.path}:{mutant.lines.start}, by {failed}")
    change = mutant.describe()
    return Verdict("equivalent" if change in known_equivalents() else "survived", change)


@cache
def known_equivalents() -> set[str]:
    """The descriptions of the mutants that are known to change nothing."""
    listed = tomllib.loads(EQUIVALENTS.read_text(encoding="utf-8"))
    return {mutant.strip() for entry in listed.get("equivalent", []) for mutant in entry["mutants"]}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", default=list(TESTS), help="files or folders within the two packages")
    parser.add_argument("--sample", type=int, default=160, help="how many mutants to draw")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--seconds", type=float, default=6, help="processor time for each mutant's tests")
    parser.add_argument("--tests", nargs="+", help="run these test files in place of the package's own")
    parser.add_argument("--jobs", type=int, default=1, help="how many processes to run at once")
    parser.add_argument("--survivors", action="store_true", help="try only the survivors of the last run")
    return parser.parse_args()


def python_files(path: Path) -> list[Path]:
    return [path] if path.is_file() else [file for file in path.rglob("*.py") if file.name != "conftest.py"]


def draw(arguments: argparse.Namespace) -> list[Mutant]:
    files = sorted({file for path in map(Path, arguments.paths) for file in python_files(path)})
    mutants = [mutant for file in files for mutant in mutants_of(file)]
    print(f"{len(files)} files have {len(mutants)} mutants.")
    if arguments.survivors:
        survivors = SURVIVORS.read_text(encoding="utf-8").strip().split("\n\n")
        return [mutant for mutant in mutants if mutant.is_among(survivors)]
    return random.Random(arguments.seed).sample(mutants, min(arguments.sample, len(mutants)))


def own_tests(mutant: Mutant) -> list[str]:
    for package, tests in TESTS.items():
        if mutant.path.is_relative_to(package):
            return tests
    raise SystemExit(f"{mutant.path} is in neither {' nor '.join(TESTS)}.")


def survey_of(paths: list[str], jobs: int) -> Survey:
    """Each job takes some of the files."""
    files = sorted({str(file) for path in map(Path, paths) for file in python_files(path)})
    shares = [files[job::jobs] for job in range(min(jobs, len(files)))]
    return reduce(or_, forked_together(partial(survey_tests, share, TESTS) for share in shares))


def try_all(mutants: list[Mutant], arguments: argparse.Namespace) -> list[Verdict]:
    paths = arguments.tests or sorted({folder for mutant in mutants for folder in own_tests(mutant)})
    survey = survey_of(paths, arguments.jobs)
    if not any(survey.reached.values()):
        raise SystemExit("The tests reached none of this copy's code, so every mutant would survive. Check PYTHONPATH.")
    import_all(survey.libraries)
    gc.freeze()
    trials = Trials(survey, arguments.tests, arguments.seconds)
    numbered = list(enumerate(mutants, start=1))
    shares = [dict(numbered[job :: arguments.jobs]) for job in range(arguments.jobs)]
    found = reduce(or_, forked_together(partial(trials.verdicts, share, paths) for share in shares))
    return [found[k] for k, _ in numbered]


def main() -> int:
    arguments = parse_arguments()
    mutants = draw(arguments)
    verdicts = try_all(mutants, arguments)

    counts = Counter(verdict.outcome for verdict in verdicts)
    survivors = [verdict.evidence for verdict in verdicts if verdict.outcome in ("survived", "stopped")]
    SURVIVORS.parent.mkdir(exist_ok=True)
    SURVIVORS.write_text("\n\n".join(survivors) + "\n", encoding="utf-8")
    that_matter = len(mutants) - counts["equivalent"]
    print(f"{len(mutants)} mutants: {', '.join(f'{count} {outcome}' for outcome, count in counts.most_common())}.")
    print(f"The tests killed {counts['killed']} of the {that_matter} that are not known to change nothing.")
    return 0 if counts["killed"] >= 0.95 * that_matter else 1


if __name__ == "__main__":
    sys.exit(main())
