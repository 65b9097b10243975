from truckload_gym.evaluation.results.summary import *  # noqa: F403
