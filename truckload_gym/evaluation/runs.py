from truckload_gym.evaluation.results.runs import *  # noqa: F403
