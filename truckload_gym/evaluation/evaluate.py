from truckload_gym.evaluation.playing.evaluate import *  # noqa: F403
