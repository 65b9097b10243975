"""Finding policies, and telling them apart."""

from truckload_gym.evaluation.policies.loading import *  # noqa: F403
