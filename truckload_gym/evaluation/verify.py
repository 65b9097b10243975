from truckload_gym.evaluation.playing.verify import *  # noqa: F403
