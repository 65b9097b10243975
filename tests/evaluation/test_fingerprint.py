import sys
import threading
from dataclasses import dataclass

import truckload_gym as tg
from truckload_gym.evaluation.policies.fingerprint import fingerprint, same_policy


@dataclass
class Annotated:
    env_id: str = tg.ASSIGN
    patience: int = 3

    def act(self, decision: tg.Decision) -> int:
        return 0


def test_a_class_with_annotations_is_known_again(monkeypatch):
    if sys.version_info < (3, 14):  # Like Python's own, this closes over what cannot be read.
        lock = threading.Lock()
        monkeypatch.setattr(Annotated, "__annotate_func__", lambda form: lock, raising=False)
    first, again, other = (fingerprint(Annotated(patience=each)).text for each in (3, 3, 4))
    assert (same_policy(first, again), same_policy(first, other)) == (True, False)
