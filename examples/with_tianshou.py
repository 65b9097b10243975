"""Tianshou's DQN, with the mask in the observation. Usage: python examples/with_tianshou.py [STEPS]"""

import sys

import gymnasium as gym
import numpy as np
import torch
from tianshou.algorithm import DQN
from tianshou.algorithm.modelfree.dqn import DiscreteQLearningPolicy
from tianshou.algorithm.optim import AdamOptimizerFactory
from tianshou.data import Collector, VectorReplayBuffer
from tianshou.env import DummyVectorEnv
from tianshou.trainer import OffPolicyTrainerParams
from tianshou.utils.net.common import Net

import truckload_gym as tg

STEPS = int(sys.argv[1]) if len(sys.argv) > 1 else 8_000


def make():
    env = gym.make(tg.ASSIGN, scenario="tiny", strict=True)  # A masked action would raise.
    return tg.MaskInObservation(gym.wrappers.TransformReward(env, lambda miles: miles / 100))


torch.manual_seed(0)
np.random.seed(0)  # noqa: NPY002  Tianshou explores with NumPy's global generator.
env, envs = make(), DummyVectorEnv([make] * 8)
envs.seed(0)
network = Net(
    state_shape=env.observation_space["obs"].shape,
    action_shape=env.action_space.n,
    hidden_sizes=[64, 64],
)
policy = DiscreteQLearningPolicy(model=network, action_space=env.action_space, eps_training=0.1)
dqn = DQN(policy=policy, optim=AdamOptimizerFactory(lr=1e-3), gamma=1.0, target_update_freq=100)
collector = Collector(dqn, envs, VectorReplayBuffer(20_000, len(envs)), exploration_noise=True)
dqn.run_training(
    OffPolicyTrainerParams(
        training_collector=collector,
        max_epochs=1,
        epoch_num_steps=STEPS,
        collection_step_num_env_steps=64,
        update_step_num_gradient_steps_per_sample=0.1,
        verbose=False,
        show_progress=False,
    )
)


class Trained:
    env_id = tg.ASSIGN

    def act(self, decision):
        values = network(decision.observation[None])[0][0].detach().numpy()
        return np.where(decision.mask, values, -np.inf).argmax()


chance = f"random,env_id={tg.ASSIGN}"
for name, run in tg.evaluate({"dqn": Trained, "random": chance}, "tiny", "1000:1020").items():
    print(f"{name}: mean cost {run.values('cost').mean():.0f}")
