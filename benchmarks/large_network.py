"""Importing a 200,000-node GraphML network with 2,000 sites, and playing a day on it."""

import argparse
import random
import resource
import tempfile
import time
from pathlib import Path

import gymnasium as gym

import truckload_gym as tg

STEP = 0.0015  # Degrees between the streets of the grid, about 167 metres.


def write_grid(path: Path, side: int) -> None:
    rng = random.Random(0)
    with path.open("w") as out:
        out.write('<graphml xmlns="http://graphml.graphdrawing.org/xmlns">')
        for name, owner in ("lon", "node"), ("lat", "node"), ("length", "edge"):
            out.write(f'<key id="{name}" for="{owner}" attr.name="{name}" attr.type="double"/>')
        out.write('<graph edgedefault="undirected">\n')
        for node in range(side * side):
            row, column = divmod(node, side)
            lon, lat = (
                f'<data key="lon">{column * STEP}</data>',
                f'<data key="lat">{row * STEP}</data>',
            )
            out.write(f'<node id="{node}">{lon}{lat}</node>\n')
            for other in [node - 1] * (column > 0) + [node - side] * (row > 0):
                length = f'<data key="length">{rng.uniform(167, 220):.1f}</data>'
                out.write(f'<edge source="{node}" target="{other}">{length}</edge>\n')
        out.write("</graph></graphml>")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", type=int, default=448)
    parser.add_argument("--sites", type=int, default=2000)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder, rng, width = Path(name), random.Random(1), (options.side - 1) * STEP
        write_grid(folder / "roads.graphml", options.side)
        points = (
            f"{rng.uniform(0, width):.5f},{rng.uniform(0, width):.5f}" for _ in range(options.sites)
        )
        (folder / "sites.csv").write_text("\n".join(["lat,lon", *points]))

        began = time.perf_counter()
        roads = tg.import_roads(folder / "roads.graphml", unit="m")
        read = time.perf_counter() - began
        yard = f"{width / 2:.5f},{width / 2:.5f}"
        scenario = tg.import_customers(
            folder / "sites.csv", folder / "big.toml", roads=roads, yards=[yard]
        )
        total = time.perf_counter() - began
    env, over = gym.make(tg.ASSIGN, scenario=scenario).unwrapped, False
    env.reset(seed=0)
    while not over:
        over = env.step(env.action_masks().argmax())[2]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20  # Linux reports kilobytes.
    print(
        f"{options.side**2:,} nodes, {len(scenario.region.miles):,} sites: {total:.0f} s to import, "
        f"{total / read:.1f}× the reading of the file; peak memory {peak:.1f} GB"
    )


if __name__ == "__main__":
    main()
