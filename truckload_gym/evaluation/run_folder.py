from truckload_gym.evaluation.results.run_folder import *  # noqa: F403
