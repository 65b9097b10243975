"""Telling one version of a policy from another."""

import hashlib
import inspect
from pathlib import Path

from truckload_gym.evaluation.policies.policy import Policy


def fingerprint(policy: Policy) -> str:
    """Changes with a policy's own source file, its weights or its plain settings."""
    digest = hashlib.sha256()
    try:
        digest.update(Path(inspect.getfile(type(policy))).read_bytes())
    except (OSError, TypeError):
        digest.update(type(policy).__qualname__.encode())
    for name, value in sorted(getattr(policy, "__dict__", {}).items()):
        if isinstance(value, bool | int | float | str) and not name.startswith("_"):
            digest.update(f"{name}={value}".encode())
        elif hasattr(value, "state_dict"):
            for tensor in value.state_dict().values():
                digest.update(tensor.cpu().numpy().tobytes())
    return digest.hexdigest()[:16]
