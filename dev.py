"""Set up a virtual environment in the checkout and run one task in it.

python dev.py demo              count the cycles of Zachary's karate club
python dev.py test [ARGS]       the quick tests; ARGS go to pytest, and `-m slow` runs the others
python dev.py test-frameworks   the PyTorch and JAX tests
python dev.py test-lowest       the examples and extras, at the lowest declared versions
python dev.py lint              ruff on all code, mypy on the source
python dev.py docs              build the manual as a site, in build/site
python dev.py benchmark [ARGS]  the speed and memory targets
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
PYTEST = ["pytest", "-q", "-n", "2", "--dist", "worksteal"]
USES_OF_EVERY_DEPENDENCY = [
    "tests/project/test_examples.py",
    "tests/cli",
    "tests/frameworks/test_checks.py",
    "tests/input",
    "tests/llm/test_run.py",
    "tests/rendering/test_drawing.py",
    "tests/running/test_cluster.py",
]

# Each task: the extra that it needs, and the modules that it runs.
TASKS = {
    "demo": ("", [["ceef", "count", "examples/karate.txt", "-m", "3-12"]]),
    "test": ("test", [PYTEST]),
    "test-frameworks": ("test-frameworks", [["pytest", "-q", "-m", "frameworks"]]),
    "test-lowest": ("test-frameworks", [[*PYTEST, "-m", "", *USES_OF_EVERY_DEPENDENCY]]),
    "lint": ("lint", [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"]]),
    "docs": ("docs", [["mkdocs", "build"]]),
    "benchmark": ("benchmark", [["benchmarks"]]),
}


def python_of(environment: Path) -> Path:
    return environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def run_module(environment: Path, *words: str) -> None:
    status = subprocess.call([str(python_of(environment)), "-m", *words], cwd=ROOT)
    if status:
        sys.exit(status)


def lowest_versions(extra: str) -> list[str]:
    """Each lower bound of the dependencies and of an extra, as an exact version."""
    import tomllib

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    waiting, pins = [*project["dependencies"], f"ceef[{extra}]"], []
    for requirement in waiting:
        if requirement.startswith("ceef["):
            for name in requirement.removeprefix("ceef[").removesuffix("]").split(","):
                waiting += project["optional-dependencies"][name]
        elif ">=" in requirement:
            pins.append(requirement.replace(">=", "==", 1))
    return pins


def install(environment: Path, extra: str, pins: list[str]) -> None:
    if not python_of(environment).exists():
        venv.create(environment, with_pip=True)
    stamp = environment / f"installed-{extra or 'base'}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if not stamp.exists() or stamp.read_text() != wanted:
        print(f"Installing into {environment.name} ...", file=sys.stderr)
        package = f".[{extra}]" if extra else "."
        # Most installed modules are never imported, so leave bytecode to Python, if it writes any.
        option = "--compile" if sys.dont_write_bytecode else "--no-compile"
        run_module(environment, "pip", "install", "--quiet", option, "--editable", package, *pins)
        stamp.write_text(wanted)


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 - this script runs before anything is installed
        sys.exit("ceef needs Python 3.11 or newer.")
    if len(sys.argv) < 2 or sys.argv[1] not in TASKS:
        sys.exit(__doc__)
    extra, commands = TASKS[sys.argv[1]]
    is_lowest = sys.argv[1] == "test-lowest"
    if is_lowest and sys.version_info >= (3, 13):
        sys.exit("The lowest versions have no wheels for this Python. Use Python 3.11 or 3.12.")
    environment = ROOT / (".venv-lowest" if is_lowest else ".venv")
    install(environment, extra, lowest_versions(extra) if is_lowest else [])
    for command in commands:
        run_module(environment, *command, *sys.argv[2:])


if __name__ == "__main__":
    main()
