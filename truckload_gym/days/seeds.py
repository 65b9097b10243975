"""Day seeds: the test and validation sets, the training days, and how people write them."""

import hmac
import re
from collections import Counter
from collections.abc import Iterable

from truckload_gym.errors import InputError

SEED_SETS = {"test": range(100), "validation": range(1000, 1100)}
FIRST_TRAINING_SEED = 2**32
MOST_SEEDS = 100_000


def parse_seeds(seeds: str | Iterable[int]) -> list[int]:
    """Read `test`, `validation`, `0:30`, `7` or `1,5,10:20`; or check a list of seeds."""
    chosen: list[int] = []
    if isinstance(seeds, str):
        for part in seeds.split(","):
            chosen += _parse_part(part.strip())[: MOST_SEEDS + 1]
    else:
        chosen = [int(seed) for seed in seeds]
    if not chosen:
        raise InputError(f"the seeds {seeds!r} name no day; 0:30 means seeds 0 to 29")
    if len(chosen) > MOST_SEEDS:
        raise InputError(f"more than {MOST_SEEDS:,} seeds is over the limit; use fewer")
    seed, times = Counter(chosen).most_common(1)[0]
    if times > 1:
        raise InputError(f"seed {seed} is given {times} times; name each day once")
    return chosen


def _parse_part(part: str) -> range:
    if part in SEED_SETS:
        return SEED_SETS[part]
    if match := re.fullmatch(r"([0-9]{1,18})(?::([0-9]{1,18}))?", part):
        return range(int(match[1]), int(match[2] or int(match[1]) + 1))
    raise InputError(f"cannot read the seeds {part!r}; write test, validation, 0:30 or 1,5,9")


def secret_seeds(secret: bytes, seeds: Iterable[int]) -> list[int]:
    """Fresh days, one for each of `seeds`, that nobody without the secret can foresee."""
    if len(secret) < 16:
        raise InputError("a secret needs 16 bytes or more; a shorter one can be guessed")
    digests = (hmac.digest(secret, str(seed).encode(), "sha256") for seed in seeds)
    return [FIRST_TRAINING_SEED + int.from_bytes(digest[:6]) for digest in digests]
