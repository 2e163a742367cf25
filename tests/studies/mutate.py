"""Mutation testing of the bounds and switches: python tests/studies/mutate.py [PART OF A PATH]

It needs the `mutation` extra. cosmic-ray makes the mutants, each in a copy of the checkout:

- every error term of both routes is dropped in turn;
- in the functions that state a bound or make a switch, every sign and comparison is turned.

A mutant that passes the tests is printed. It exits 1 if one is not in mutate_survivors.txt.
"""

import difflib
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count
from pathlib import Path

import parso
from cosmic_ray.ast import ast_nodes
from cosmic_ray.mutating import mutate_code
from cosmic_ray.operators.operator import Operator
from cosmic_ray.plugins import get_operator

ROOT = Path(__file__).parents[2]
SURVIVORS = Path(__file__).with_name("mutate_survivors.txt")
TIME_LIMIT = 60  # Seconds. A mutant that never converges counts as caught.

BOUNDS_AND_SWITCHES = {
    *("crossing_nats", "clearance", "escape_nats", "_one_tail_alone", "log2_curvature"),
    *("_by_comparison", "applies", "_is_beside_zero", "_rest", "_is_quantile_or_above"),
    *("_escape_bound", "_crossing_bound", "_modes_left_out", "resolvent_bound"),
    "_both_walls_bound",
}
TURNS = (
    *(f"ReplaceBinaryOperator_{pair}" for pair in ("Add_Sub", "Sub_Add")),
    *(f"ReplaceComparisonOperator_{pair}" for pair in ("Lt_Gt", "Gt_Lt", "GtE_Lt")),
    "ReplaceUnaryOperator_Delete_USub",
)
# The first entry that is a part of the mutant's path applies.
TESTS = {
    "grid": ["_tuned/test_grid.py"],
    "chain": ["_tuned/test_grid.py"],
    "two_samples": ["_kstest/test_sizes.py", "_kstest/test_two_samples.py"],
    "_proof": ["_proof/test_truncation.py"],
    "mpf": ["_proof/test_prove.py"],
    "kummer": ["_tuned/test_spectrum.py"],
    "_balls": ["_tuned/test_arithmetic.py", "_tuned/test_bounds.py"],
    "crossing": ["_tuned/test_crossing.py", "_kstest/test_sizes.py"],
    "_tuned": ["_tuned/test_bounds.py"],
}


class DropErrorTerm(Operator):
    """x.widened(e) and x.blurred(bits) become x, and within(e) becomes 0."""

    def mutation_positions(self, node):
        is_method = node.type == "name" and node.get_previous_leaf() == "."
        if is_method and node.value in ("widened", "widened_by", "blurred"):
            yield node.start_pos, node.end_pos
        if node.type == "name" and node.value == "within" and node.parent.type == "atom_expr":
            yield node.start_pos, node.end_pos

    def mutate(self, node, index):
        is_function = node.value == "within"
        node.value = "(lambda _: arb(0))" if is_function else "dropped"
        return node

    @classmethod
    def examples(cls):
        return ()


def enclosing_function(node):
    function = parso.tree.search_ancestor(node, "funcdef")
    return function and function.name.value


def mutants(path):
    source = path.read_text("utf-8")
    for operator in (DropErrorTerm(), *(get_operator(f"core/{name}")() for name in TURNS)):
        nodes = [n for n in ast_nodes(parso.parse(source)) for _ in operator.mutation_positions(n)]
        for occurrence, node in enumerate(nodes):
            if (
                isinstance(operator, DropErrorTerm)
                or enclosing_function(node) in BOUNDS_AND_SWITCHES
            ):
                mutated = mutate_code(source, operator, occurrence)
                yield path, mutated


def tests_for(path):
    return next(files for part, files in TESTS.items() if part in str(path.relative_to(ROOT)))


def survives(path, mutated):
    name, tests = path.relative_to(ROOT), tests_for(path)
    with tempfile.TemporaryDirectory() as folder:
        for part in ("refimpl", "tests"):
            shutil.copytree(ROOT / part, Path(folder, part))
        shutil.copy(ROOT / "pyproject.toml", folder)
        Path(folder, name).write_text(mutated, "utf-8")
        with Path(folder, "refimpl/_balls/ball.py").open("a", encoding="utf-8") as file:
            file.write("\nBall.dropped = lambda self, _: self\n")
        command = [sys.executable, "-m", "pytest", "-xq", *(f"tests/{file}" for file in tests)]
        try:
            done = subprocess.run(command, cwd=folder, capture_output=True, timeout=TIME_LIMIT)
        except subprocess.TimeoutExpired:
            return False
    if done.returncode not in (0, 1):
        raise RuntimeError(f"the tests did not run: {done.stdout.decode()}")
    return done.returncode == 0


def described(path, mutated):
    changes = difflib.ndiff(path.read_text("utf-8").splitlines(), mutated.splitlines())
    line = next(change[2:].strip() for change in changes if change.startswith("+ "))
    return f"{path.relative_to(ROOT / 'refimpl').as_posix()}: {line}"


def main():
    paths = [
        path for route in ("_tuned", "_proof") for path in (ROOT / "refimpl" / route).rglob("*.py")
    ]
    chosen = [
        path for path in sorted(paths) if any(part in str(path) for part in sys.argv[1:] or [""])
    ]
    cases = [case for path in chosen for case in mutants(path)]
    explained, survived, unexplained = SURVIVORS.read_text("utf-8").splitlines(), 0, 0
    print(f"{len(cases)} mutants", flush=True)
    with ThreadPoolExecutor(cpu_count()) as pool:
        unchanged = {tuple(tests_for(path)): (path, path.read_text("utf-8")) for path, _ in cases}
        if not all(pool.map(lambda case: survives(*case), unchanged.values())):
            sys.exit("the tests fail with no mutation")
        for case, alive in zip(cases, pool.map(lambda case: survives(*case), cases), strict=True):
            survived += alive
            if alive and described(*case) not in explained:
                unexplained += 1
                print(described(*case), flush=True)
    print(f"{survived} survive, and {unexplained} of those are not explained")
    sys.exit(bool(unexplained))


if __name__ == "__main__":
    main()
