"""Build the manual as a site, in build/manual/site. A broken link or reference fails the build.

The Markdown pages keep their places, so their links work here as they do in a checkout. Each
other file that they link to becomes a page too.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import truckload_agents
import truckload_baselines
import truckload_gym as tg
from truckload_gym.ranking.published import board_names

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build" / "manual"
SOURCE = BUILD / "source"
REPLAYED = "reoptimize-twice", "anticipatory"
ENVIRONMENTS = (
    "base.TruckloadEnv",
    "dispatch.DispatchEnv",
    "assign.AssignEnv",
    "revise.ReviseEnv",
    "plan.PlanEnv",
)
LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")
LANGUAGES = {".py": "python", ".toml": "toml", ".json": "json"}


def write(name: str | Path, text: str) -> None:
    (SOURCE / name).parent.mkdir(parents=True, exist_ok=True)
    (SOURCE / name).write_text(text, encoding="utf-8")


def page_for(path: Path) -> Path:
    """Put a file or folder of the repository on the site, and return its place there."""
    if (path / "README.md").exists():
        path /= "README.md"
    place = path.relative_to(ROOT)
    if place.parts[:2] == ("docs", "images"):
        return place
    if path.suffix != ".md":
        place = Path("files", f"{place.as_posix().replace('/.', '/').lstrip('.')}.md")
    if not (SOURCE / place).exists():
        write(place, "")  # Pages link to each other.
        write(place, LINK.sub(lambda link: relinked(link[0], path, place), markdown_of(path)))
    return place


def relinked(link: str, path: Path, place: Path) -> str:
    target = (path.parent / link).resolve()
    if not target.exists():
        sys.exit(f"{path.relative_to(ROOT)} links to {link}, which does not exist")
    return Path(os.path.relpath(page_for(target), place.parent)).as_posix()


def markdown_of(path: Path) -> str:
    if path.suffix == ".md":
        return path.read_text(encoding="utf-8")
    head = f"---\nsearch:\n  exclude: true\n---\n# `{path.relative_to(ROOT).as_posix()}`\n\n"
    if path.is_dir():
        names = sorted(each.name for each in path.iterdir() if each.name[0] not in "._")
        return head + "".join(f"- [{name}]({path.name}/{name})\n" for name in names)
    if path.suffix == ".ipynb":
        cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
        texts = ((cell["cell_type"], "".join(cell["source"])) for cell in cells)
        return "\n\n".join(
            text if kind == "markdown" else fenced(text, ".py") for kind, text in texts
        )
    return head + fenced(path.read_text(encoding="utf-8"), path.suffix)


def fenced(text: str, suffix: str) -> str:
    return f"````{LANGUAGES.get(suffix, 'text')}\n{text.rstrip()}\n````\n"


def reference() -> list[dict[str, str]]:
    """A page of docstrings for each package's public names, and one for the environments."""
    pages = {
        package.__name__: [
            f"{value.__module__}.{value.__name__}"
            for name in package.__all__
            if callable(value := getattr(package, name))
        ]
        for package in (tg, truckload_baselines, truckload_agents)
    }
    pages["Environments"] = [f"truckload_gym.envs.{name}" for name in ENVIRONMENTS]
    for title, names in pages.items():
        entries = "".join(f"::: {name}\n\n" for name in names)
        write(f"reference/{title.lower()}.md", f"# {title}\n\n{entries}")
    return [{title: f"reference/{title.lower()}.md"} for title in pages]


def live_page(name: str, title: str, about: str) -> dict[str, str]:
    """A page around the stand-alone HTML in `live`."""
    frame = (
        f'<iframe src="live/{name}.html" title="{title}" style="width:100%;height:85vh;border:0">'
    )
    link = f"[Open it in a window of its own](live/{name}.html)."
    write(f"{name}.md", f"---\nhide: [toc]\n---\n# {title}\n\n{about} {link}\n\n{frame}</iframe>\n")
    return {title: f"{name}.md"}


def navigation() -> list[dict[str, object] | str]:
    """The manual's pages come in the order of the README's last mention of each."""
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    pages = sorted(ROOT.glob("docs/*.md"), key=lambda page: readme.rfind(f"docs/{page.name}"))
    return [
        {"Start": page_for(ROOT / "README.md").as_posix()},
        {"Notebook": page_for(ROOT / "examples/quickstart.ipynb").as_posix()},
        live_page("boards", "Boards", "Every shipped run, by scenario."),
        live_page("replay", "A day, replayed", "Two stored runs on day 0 of `paper`."),
        {"Manual": [page_for(page).as_posix() for page in pages]},
        {"From the docstrings": reference()},
        page_for(ROOT / "CONTRIBUTING.md").as_posix(),
    ]


def settings() -> dict[str, object]:
    python = {
        "paths": [str(ROOT / folder) for folder in (".", "baselines", "agents")],
        "options": {
            "show_root_heading": True,
            "show_root_full_path": False,
            "show_source": False,
            "show_bases": False,
            "separate_signature": True,
            "merge_init_into_class": True,
            "members_order": "source",
            "filters": ["!^_"],
        },
    }
    schemes = {"light": "default", "dark": "slate"}
    return {
        "site_name": "truckload-gym",
        "docs_dir": SOURCE.name,
        "use_directory_urls": False,
        "nav": navigation(),
        "theme": {
            "font": False,  # The pages fetch nothing from elsewhere.
            "features": ["content.code.copy", "navigation.sections", "navigation.footer"],
            "palette": [
                {"media": f"(prefers-color-scheme: {light})", "scheme": scheme}
                for light, scheme in schemes.items()
            ],
        },
        "markdown_extensions": ["tables", "pymdownx.superfences", {"toc": {"permalink": True}}],
        "plugins": ["search", {"mkdocstrings": {"handlers": {"python": python}}}],
    }


def main() -> int:
    shutil.rmtree(BUILD, ignore_errors=True)
    shutil.copytree(ROOT / "docs/images", SOURCE / "docs/images")
    write("live/boards.html", tg.leaderboard(board_names()).html())
    runs = [ROOT / "leaderboard/paper" / name for name in REPLAYED]
    tg.write_replay(runs, tg.generate_day("paper", 0), SOURCE / "live/replay.html")
    (BUILD / "mkdocs.yml").write_text(json.dumps(settings(), indent=1))  # JSON is YAML.
    return subprocess.call([sys.executable, "-m", "zensical", "build", "--strict"], cwd=BUILD)


if __name__ == "__main__":
    sys.exit(main())
