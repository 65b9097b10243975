from truckload_gym.evaluation.results.bounds import *  # noqa: F403
