"""Mutation testing with mutmut: break the code in small ways, and list what no test notices.

It works on a copy in build/mutants/PART, where `mutmut show NAME` prints a survivor's change.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = "truckload_gym", "baselines/truckload_baselines", "agents/truckload_agents"
BESIDE = "tests", "configs", "examples", "leaderboard", "docs", "scripts"
# For each part: the files to break, and the tests that should notice.
PARTS = {
    "agents": (
        ["truckload_agents/*"],
        ["tests/agents", "tests/evaluation/test_models.py", "-k", "not example"],
    ),
    "evaluation": (["truckload_gym/evaluation/*", "truckload_gym/ranking/*"], ["tests/evaluation"]),
    "policies": (["truckload_baselines/policies/*"], ["tests/baselines"]),
    # Only the days worked out by hand are quick enough as plain Python.
    "rules": (
        ["truckload_gym/simulator/*", "truckload_gym/envs/*/rules.py"],
        ["tests/simulator/test_rules.py", "tests/simulator/test_working_day.py"],
    ),
}
COMPILED = re.compile(r"^@(compiled|kernel|inner|inlined|pasted)\n", re.MULTILINE)
# Outside Numba, a field is an attribute only if the dtype is a record's.
DTYPE = re.compile(r"\bnp\.dtype\(")
RECORD = "(lambda *a, **k: (d := np.dtype(*a, **k)).names and np.dtype((np.record, d)) or d)("
MUTMUT = sys.executable, "-m", "mutmut"


def stage(part: str, files: list[str], tests: list[str]) -> Path:
    """mutmut names a module by its path, so the copy has the three packages at its top."""
    folder = ROOT / "build" / "mutants" / part
    shutil.rmtree(folder, ignore_errors=True)
    for name in *PACKAGES, *BESIDE:
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / name, folder / Path(name).name, ignore=ignored)
    # Python never looks again in a folder that was not there at first.
    (folder / "mutants").mkdir()
    if part == "rules":
        # mutmut passes over decorated functions, so the rules run as plain Python.
        for path in (path for pattern in files for path in folder.glob(pattern)):
            path.write_text(COMPILED.sub("", path.read_text(encoding="utf-8")), encoding="utf-8")
        for path in folder.glob("truckload_gym/**/*.py"):
            path.write_text(DTYPE.sub(RECORD, path.read_text(encoding="utf-8")), encoding="utf-8")
    settings = {
        "source_paths": [Path(name).name for name in PACKAGES],
        "only_mutate": files,
        "also_copy": BESIDE,
        "pytest_add_cli_args_test_selection": tests,
        "disable_mutation_types": ["string"],  # Nearly all of them only reword a message.
        "use_git_change_detection": False,
    }
    lines = "".join(f"{key} = {json.dumps(value)}\n" for key, value in settings.items())
    project = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    (folder / "pyproject.toml").write_text(f"{project}\n[tool.mutmut]\n{lines}", encoding="utf-8")
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=PARTS)
    parser.add_argument(
        "mutants", nargs="*", help="patterns of names: '*.statistics.*', or '*7' for about a tenth"
    )
    parser.add_argument("--files", nargs="+", help="to break, in place of the part's own")
    parser.add_argument("--tests", nargs="+", help="in place of the part's own")
    parser.add_argument("--jobs", default="2")
    options = parser.parse_args()
    files, tests = PARTS[options.part]
    folder = stage(options.part, options.files or files, options.tests or tests)
    plain = {"NUMBA_DISABLE_JIT": "1"} if options.part == "rules" else {}
    paths = filter(None, [str(folder / "mutants"), os.environ.get("PYTHONPATH")])
    environment = os.environ | plain | {"PYTHONPATH": os.pathsep.join(paths)}
    command = *MUTMUT, "run", "--max-children", options.jobs, *options.mutants
    subprocess.run(command, cwd=folder, env=environment, check=True)
    listed = subprocess.check_output([*MUTMUT, "results", "--all", "true"], cwd=folder, text=True)
    verdicts = dict(re.findall(r"(\S+): (?!not checked)(.+)", listed))
    print(*(name for name, verdict in verdicts.items() if verdict == "survived"), sep="\n")
    print(", ".join(f"{n} {verdict}" for verdict, n in Counter(verdicts.values()).items()))


if __name__ == "__main__":
    main()
