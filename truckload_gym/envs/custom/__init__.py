"""A user's own observation: features in plain NumPy, added to a built-in observation."""

from truckload_gym.envs.custom.observation import (
    CustomObservation,
    ObservationLike,
    custom_observation_of,
)
from truckload_gym.envs.custom.view import BatchView

__all__ = ["BatchView", "CustomObservation", "ObservationLike", "custom_observation_of"]
