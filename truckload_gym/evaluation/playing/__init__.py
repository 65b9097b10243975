"""Playing policies on days, and replaying what they did."""

from truckload_gym.evaluation.playing.episodes import *  # noqa: F403
from truckload_gym.evaluation.playing.replaying import *  # noqa: F403
