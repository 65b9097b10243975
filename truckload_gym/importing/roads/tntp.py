"""The TNTP format of Transportation Networks for Research: NAME_net.tntp and NAME_node.tntp."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from truckload_gym.errors import InputError
from truckload_gym.fields import located
from truckload_gym.importing.notes import Note
from truckload_gym.importing.roads.raw import NOWHERE, RawGraph
from truckload_gym.importing.tables.delimited import read_plain

_LINK_TITLES = {
    "tail": r"(init|tail|from|source|start|origin|a|i|o)(node)?(id)?",
    "head": r"(term|head|to|target|end|dest\w*|b|j|d)(node)?(id)?",
    "capacity": r"cap\w*",
    "length": r"(link)?(len|length|dist|distance)(mi|miles|km|m|ft|feet)?",
    "time": r"f+t+|freeflow\w*time",
}
_NODE_TITLES = {"node": r"node\w*|id|n", "x": r"x\w*|lon\w*|lng", "y": r"y\w*|lat\w*"}


class _Header(NamedTuple):
    positions: dict[str, int]
    titles: list[str]


def read_tntp(path: Path, note: Note, encoding: str | None) -> RawGraph:
    stem = re.sub(r"[_ .-](net|network|nodes?)$", "", path.stem, flags=re.IGNORECASE)
    given_nodes = re.search("nodes?$", path.stem[len(stem) :], re.IGNORECASE)
    net_file = _beside(path, stem, "net|network") if given_nodes else path
    if net_file is None:
        raise InputError(f"{path} has only nodes; put {stem}_net.tntp beside it")
    raw = _read_links(net_file, read_plain(net_file, note, encoding))
    if node_file := path if given_nodes else _beside(path, stem, "nodes?"):
        try:
            text = read_plain(node_file, note, encoding)
        except InputError:
            if given_nodes:
                raise
            text = ""
        header = next(reversed(_headers(text, _NODE_TITLES, ("x", "y"))), None)
        positions = {"node": 0, "x": 1, "y": 2} | (header.positions if header else {})
        if not given_nodes and not _has_records(node_file, text, positions):
            note(f"{node_file} is not a TNTP list of nodes, so the roads have no coordinates")
            return raw
        raw.nodes = {}
        for number, node in _records(node_file, text, positions):
            with located(f"{node_file}, line {number}"):
                raw.add_node(f"{node['node']:.0f}", node["x"], node["y"])
        # Many node files leave the zones out. They are never drawn, so any place will do.
        anywhere = next(iter(raw.nodes.values()), NOWHERE)
        raw.nodes |= {zone: anywhere for zone in sorted(raw.zones) if zone not in raw.nodes}
    return raw


def _has_records(path: Path, text: str, positions: dict[str, int]) -> bool:
    try:
        return any(_records(path, text, positions))
    except InputError:
        return False


def _beside(path: Path, stem: str, kind: str) -> Path | None:
    pattern = rf"{re.escape(stem)}[_ .-]({kind})(\.(tntp|txt|dat|csv))*"
    found = [
        file
        for file in sorted(path.parent.iterdir())
        if re.fullmatch(pattern, file.name, re.IGNORECASE)
    ]
    return min(found, key=lambda file: file.suffix != path.suffix, default=None)


def _read_links(path: Path, text: str) -> RawGraph:
    raw = RawGraph()
    headers = _headers(text, _LINK_TITLES, ("tail", "head", "length"))
    positions = headers[-1].positions if headers else dict(zip(_LINK_TITLES, range(5), strict=True))
    for header in headers:
        title = header.titles[header.positions["length"]]
        if unit := re.search(r"[(\[_] *([a-z]+) *[)\]]?$", title.lower().replace("link_", "")):
            raw.unit = unit[1]
    links = [link for _, link in _records(path, text, positions, optional="time")]
    declared = re.search(r"^\s*<NUMBER OF LINKS>\s*(\d+)", text, re.IGNORECASE | re.MULTILINE)
    if declared and int(declared[1]) != len(links):
        raise InputError(
            f"{path} declares {declared[1]} links but has {len(links)}; is it cut short?"
        )

    # Nodes below the first through node are zones, which no path may cross.
    first = re.search(r"^\s*<FIRST THRU NODE>\s*(\d+)", text, re.IGNORECASE | re.MULTILINE)
    first_through = int(first[1]) if first and int(first[1]) > 1 else -math.inf
    has_capacities = any(link.get("capacity") for link in links)
    for link in links:
        ends = [f"{link[end]:.0f}" for end in ("tail", "head")]
        raw.zones.update(
            f"{link[end]:.0f}" for end in ("tail", "head") if link[end] < first_through
        )
        if math.inf in (link["length"], link.get("time")):
            raw.closed["an infinite length or time"] += 1
        elif has_capacities and link["capacity"] == 0 and raw.zones.isdisjoint(ends):
            raw.closed["no capacity"] += 1
        else:
            raw.add_link(ends[0], ends[1], link["length"], two_way=False)
    through = (link[:2] for link in raw.links if raw.zones.isdisjoint(link[:2]))
    every = (f"{link[end]:.0f}" for link in links for end in ("tail", "head"))
    raw.nodes = dict.fromkeys([*(node for ends in through for node in ends), *every], NOWHERE)
    return raw


def _headers(text: str, patterns: dict[str, str], needed: tuple[str, ...]) -> list[_Header]:
    """The lines above the first record that name its columns. Other comments say nothing."""
    headers = []
    for match in re.finditer(r".+", text):
        line = re.sub(r"(?i)^\s*(<ORIGINAL HEADER>)?[\s~]*|[\s;]*$", "", match[0])
        if re.match(r"\s*\d", match[0]):
            break
        if "\t" not in line:  # Spaces part the titles, and also the words of some.
            line = re.sub(r"(?i) +(?=[(\[]|(node|id|flow|time|limit|type)\b)", "", line)
            line = re.sub("[ ,]+", "\t", line)
        titles = [title.strip() for title in line.split("\t") if title.strip()]
        keys = [re.sub(r"[(\[].*|[\W_]", "", title.lower()) for title in titles]
        positions = {
            name: found[0]
            for name, pattern in patterns.items()
            if (found := [index for index, key in enumerate(keys) if re.fullmatch(pattern, key)])
        }
        if (
            all(name in positions for name in needed)
            and min(positions.values()) <= 1
            and _is_terse(keys)
        ):
            headers.append(_Header(positions, titles))
    return headers


def _is_terse(keys: list[str]) -> bool:
    """A sentence may have "from", "to" and "length" in it too."""
    return {"the", "is", "are", "in", "of", "and"}.isdisjoint(keys)


def _records(
    path: Path, text: str, positions: dict[str, int], optional: str = ""
) -> Iterator[tuple[int, dict[str, float]]]:
    begun = False
    for number, line in enumerate(text.split("\n"), 1):
        words = line.partition("~")[0].replace(";", " ").split()
        words = words[0].split(",") if len(words) == 1 else words
        if not words or words[0].startswith("<") or (not begun and words[0][:1].isalpha()):
            continue
        begun = True
        try:
            yield (
                number,
                {
                    name: float(words[index])
                    for name, index in positions.items()
                    if name != optional or (index < len(words) and "inf" in words[index].lower())
                },
            )
        except (ValueError, IndexError):
            width = max(index for name, index in positions.items() if name != optional) + 1
            raise InputError(f"{path}, line {number}: it must start with {width} numbers") from None
