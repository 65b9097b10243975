from truckload_gym.evaluation.playing.workers import *  # noqa: F403
