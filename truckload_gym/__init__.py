from truckload_gym.envs.registration import register
register()
