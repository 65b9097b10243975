"""What every part of the audit uses to compare figures and to object."""

from collections.abc import Mapping
from typing import Any

from truckload_gym.errors import AuditError

Event = Mapping[str, Any]
TOLERANCE = 1e-5


def require(holds: object, complaint: str) -> None:
    if not holds:
        raise AuditError(complaint)


def close(a: float, b: float) -> bool:
    return abs(a - b) <= TOLERANCE + 1e-12 * abs(b)
