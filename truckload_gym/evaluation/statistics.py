from truckload_gym.evaluation.results.statistics import *  # noqa: F403
