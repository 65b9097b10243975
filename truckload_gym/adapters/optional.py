"""Public functions that load an optional library only when they are called."""

from typing import TYPE_CHECKING, Any

from truckload_gym.errors import needing_extra

if TYPE_CHECKING:
    from truckload_gym.adapters.fleet import FleetEnv


def pettingzoo_env(**options: Any) -> "FleetEnv":
    """`Dispatch-v0` as a PettingZoo `AECEnv`, whose agents are `truck_0`, `truck_1` and so on.

    `options` are those of `Dispatch-v0`. The truck that it asks is the one whose turn it is, and
    sees `{"observation": …, "action_mask": …}`. Any other sees zeros, and may only wait. Every
    truck gets every reward, so each one's return is minus the day's cost. It needs the
    `pettingzoo` extra.
    """
    with needing_extra("pettingzoo_env"):
        from truckload_gym.adapters.fleet import FleetEnv
    return FleetEnv(**options)
