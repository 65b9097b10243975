"""The native batch as a TorchRL environment."""

from typing import Any

import gymnasium
import numpy as np
import torch
from gymnasium.spaces import Box
from tensordict import TensorDict, TensorDictBase
from torchrl.data import Binary, Bounded, Categorical, Composite, Unbounded
from torchrl.envs import ActionMask, EnvBase, TransformedEnv

from truckload_gym.envs.vector.env import TruckloadVectorEnv
from truckload_gym.errors import InputError


class TorchRlBatch(EnvBase):
    def __init__(self, batch: TruckloadVectorEnv) -> None:
        days, space = batch.num_envs, batch.single_observation_space
        assert isinstance(space, Box)
        super().__init__(device="cpu", batch_size=[days])
        self.batch, self.layout = batch, batch.layout
        self._next_seed: int | None = None
        choices = batch.action_masks().shape[1]
        self.observation_spec = Composite(
            observation=Bounded(space.low.min(), space.high.max(), (days, batch.layout.size)),
            action_mask=Binary(choices, (days, choices), dtype=torch.bool),
            shape=[days],
        )
        self.action_spec = Categorical(choices, [days])
        self.reward_spec = Unbounded((days, 1))

    def _set_seed(self, seed: int | None) -> None:
        self._next_seed = seed

    def _reset(self, tensordict: TensorDictBase | None, **_: Any) -> TensorDict:
        chosen = None if tensordict is None else tensordict.get("_reset", None)
        options = None if chosen is None else {"reset_mask": chosen.reshape(-1).cpu().numpy()}
        seed, self._next_seed = self._next_seed, None
        return self._tensordict_of(self.batch.reset(seed=seed, options=options)[0])

    def _step(self, tensordict: TensorDictBase) -> TensorDict:
        actions, stepping = tensordict["action"].cpu().numpy(), tensordict.get("_step", None)
        if stepping is None:
            return self._outcome(actions)
        # TorchRL holds finished days while the rest end. They play on here, unseen.
        held = ~stepping.reshape(-1)
        if not tensordict["done"][held].all():
            raise InputError("only a day that is over can be left out of a step")
        outcome = self._outcome(np.where(held, self.batch.action_masks().argmax(axis=1), actions))
        outcome[held] = self._skip_tensordict(tensordict)[held]
        outcome["reward"][held] = 0
        return outcome

    def _outcome(self, actions: np.ndarray) -> TensorDict:
        observations, rewards, over, _, _ = self.batch.step(actions)
        ends = torch.from_numpy(over)[:, None]
        outcome = {"reward": torch.from_numpy(rewards).float()[:, None], "done": ends}
        return self._tensordict_of(observations).update(outcome | {"terminated": ends.clone()})

    def _tensordict_of(self, observations: np.ndarray) -> TensorDict:
        arrays = {"observation": observations, "action_mask": self.batch.action_masks()}
        return TensorDict({k: torch.from_numpy(v) for k, v in arrays.items()}, self.batch_size)

    def close(self, **options: Any) -> None:
        self.batch.close()
        super().close(**options)


def torchrl_batch(env_id: str, num_envs: int, **options: Any) -> TransformedEnv:
    batch = gymnasium.make_vec(env_id, num_envs, **options)
    if not isinstance(batch, TruckloadVectorEnv) or "autoreset_mode" in options:
        raise InputError(
            "torchrl_env takes the native batch of an environment with Discrete actions, and resets it itself"
        )
    return TransformedEnv(TorchRlBatch(batch), ActionMask())
