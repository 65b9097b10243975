"""The TNTP format of Transportation Networks for Research: NAME_net.tntp and NAME_node.tntp."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from truckload_gym.errors import InputError
from truckload_gym.files import read_text
from truckload_gym.importing.graphs import RawGraph
from truckload_gym.importing.notes import Note


def read_tntp(path: Path, note: Note) -> RawGraph:
    stem = re.sub(r"_(net|node)$", "", path.stem, flags=re.IGNORECASE)
    net_file = path if stem == path.stem else path.with_name(f"{stem}_net.tntp")
    node_file, raw, text = path.with_name(f"{stem}_node.tntp"), RawGraph(), read_text(net_file)
    if unit := re.search(r"length *\( *([a-z]+) *\)", text, re.IGNORECASE):
        raw.unit = unit[1]
    links = list(_records(net_file, text, 4))
    declared = re.search(r"<NUMBER OF LINKS>\s*(\d+)", text, re.IGNORECASE)
    if declared and int(declared[1]) != len(links):
        raise InputError(
            f"{net_file} declares {declared[1]} links but has {len(links)}; is it cut short?"
        )

    # Nodes below the first through node are zones, which no path may cross.
    first = re.search(r"<FIRST THRU NODE>\s*(\d+)", text, re.IGNORECASE)
    first_through = int(first[1]) if first and int(first[1]) > 1 else -math.inf
    if first_through > 1:
        note(
            f"{net_file}: the zones below node {first_through} carry no through traffic, and are left out"
        )
    for tail, head, _, length in links:
        if min(tail, head) >= first_through:
            raw.add_link(f"{tail:.0f}", f"{head:.0f}", length, two_way=False)
    if node_file.exists():
        for node, x, y in _records(node_file, read_text(node_file), 3):
            if node >= first_through:
                raw.add_node(f"{node:.0f}", x, y)
    else:
        raw.nodes = {node: (math.nan, math.nan) for link in raw.links for node in link[:2]}
    return raw


def _records(path: Path, text: str, width: int) -> Iterator[list[float]]:
    for number, line in enumerate(text.split("\n"), 1):
        words = line.replace(";", " ").split()
        if words and not words[0].lower().startswith(("<", "~", "node")):
            try:
                yield [float(words[column]) for column in range(width)]
            except (ValueError, IndexError):
                raise InputError(
                    f"{path}, line {number}: it must start with {width} numbers"
                ) from None
