"""Where a truck of `Dispatch-v0` will next be free."""

from typing import Any

from truckload_gym.compiling import as_int, inlined
from truckload_gym.simulator.records import NONE, Sim
from truckload_gym.simulator.routes import locate, route_end


@inlined
def next_free(sim: Sim, truck: Any) -> tuple[int, float]:
    """The place and time at which it delivers the load that it has, by the estimates."""
    locate(sim, truck)
    place = truck.free_place if truck.first == NONE else sim.loads[truck.first].destination
    return as_int(place), route_end(sim, truck)
