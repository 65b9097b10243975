"""The environment ids."""

import gymnasium

DISPATCH, ASSIGN, PLAN = "truckload/Dispatch-v0", "truckload/Assign-v0", "truckload/Plan-v0"
REVISE = "truckload/Revise-v0"
ENV_IDS = DISPATCH, ASSIGN, PLAN, REVISE


def register() -> None:
    # The environments enforce the order of calls themselves, and the tests run the checker,
    # so `make` need not add wrappers that would slow every step and hide `action_masks`.
    for env_id, entry_point, vector in (
        (DISPATCH, "dispatch:DispatchEnv", "truckload_gym.envs.vector:dispatch_vector"),
        (ASSIGN, "assign:AssignEnv", "truckload_gym.envs.vector:assign_vector"),
        (PLAN, "plan:PlanEnv", None),
        (REVISE, "revise:ReviseEnv", "truckload_gym.envs.revise:revise_vector"),
    ):
        gymnasium.register(
            env_id,
            f"truckload_gym.envs.{entry_point}",
            vector_entry_point=vector,
            order_enforce=False,
            disable_env_checker=True,
        )
