"""TorchRL's PPO on the native batch. Usage: python examples/with_torchrl.py [STEPS]"""

import sys

import torch
from tensordict.nn import TensorDictModule
from torchrl.collectors import Collector
from torchrl.modules import MLP, MaskedCategorical, ProbabilisticActor, ValueOperator
from torchrl.objectives import ClipPPOLoss
from torchrl.objectives.value import GAE

import truckload_gym as tg
from truckload_agents import torchrl_env

STEPS = int(sys.argv[1]) if len(sys.argv) > 1 else 51_200

torch.manual_seed(0)
env = torchrl_env(tg.ASSIGN, 64, scenario="tiny", strict=True)  # A masked action would raise.
env.set_seed(0)
network = MLP(env.layout.size, env.action_spec.space.n, num_cells=[64, 64])
actor = ProbabilisticActor(
    TensorDictModule(network, ["observation"], ["logits"]),
    in_keys={"logits": "logits", "mask": "action_mask"},
    distribution_class=MaskedCategorical,
    return_log_prob=True,
)
critic = ValueOperator(MLP(env.layout.size, 1, num_cells=[64, 64]))
advantage = GAE(gamma=1.0, lmbda=0.9, value_network=critic)
loss = ClipPPOLoss(actor, critic, normalize_advantage=True)
optimizer = torch.optim.Adam(loss.parameters(), 2e-3)

collector = Collector(
    env, actor, frames_per_batch=2048, total_frames=STEPS, auto_register_policy_transforms=True
)
for steps in collector:
    steps["next", "reward"] /= 100
    with torch.no_grad():
        advantage(steps)
    for rows in torch.randperm(steps.numel()).split(256):
        terms = loss(steps.reshape(-1)[rows])
        optimizer.zero_grad()
        (terms["loss_objective"] + terms["loss_critic"] + terms["loss_entropy"]).backward()
        optimizer.step()


class Trained:
    env_id = tg.ASSIGN

    def act(self, decision):
        logits = network(torch.tensor(decision.observation))
        return int(logits.masked_fill(~torch.tensor(decision.mask), -torch.inf).argmax())


chance = f"random,env_id={tg.ASSIGN}"
for name, run in tg.evaluate({"ppo": Trained, "random": chance}, "tiny", "1000:1020").items():
    print(f"{name}: mean cost {run.values('cost').mean():.0f}")
