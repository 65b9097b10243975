"""What a policy is."""

from typing import Any, Protocol

from truckload_gym.envs.base import Decision


class Policy(Protocol):
    """Anything with an `env_id` and an `act` method.

    It may also have a `reset()` method, called before each day and not timed; `env_options`, a
    dict of `rows`, `observation` or `opening_planner` for its environment; and `method`, a name
    that its other training seeds share on a leaderboard.
    """

    env_id: str

    def act(self, decision: Decision) -> Any:
        """The action for the environment."""


def env_options(policy: Policy) -> dict[str, Any]:
    return dict(getattr(policy, "env_options", {}))
