"""A user's own torch network, held to the interface of ours."""

from typing import Any

from torch import Tensor, nn

from truckload_agents.networks.actor_critic import ActorCritic
from truckload_agents.user_code import import_object
from truckload_gym import InputError
from truckload_gym.envs.layout import Layout


class CustomNetwork(ActorCritic):
    """`reference` names what makes an `nn.Module` from `(layout, hidden)`."""

    def __init__(self, reference: str, layout: Layout, hidden: int) -> None:
        super().__init__()
        self.name, make = reference.rpartition(":")[2], import_object(reference)
        try:
            self.module = make(layout, hidden)
        except Exception as error:
            raise self._error(f"cannot be made from (layout, hidden): {error!r}") from error
        if not isinstance(self.module, nn.Module) or not list(self.module.parameters()):
            raise self._error("must be a torch.nn.Module with parameters")

    def forward(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        batch = len(observations)
        try:
            outputs = self.module(observations)
        except Exception as error:
            shape = tuple(observations.shape)
            raise self._error(f"failed on observations of shape {shape}: {error!r}") from error
        match outputs:
            case (Tensor() as logits, Tensor() as values) if (
                logits.ndim == 2 and len(logits) == batch == values.numel()
            ):
                if logits.isnan().any() or not values.isfinite().all():
                    raise self._error("gave a logit or a value that is not a number")
                return logits.clamp(min=-1e7), values.reshape(batch, 1)  # Above any masked one.
        raise self._error(
            f"must return logits ({batch}, actions) and values ({batch},), not {_shapes(outputs)}"
        )

    def _error(self, fault: str) -> InputError:
        return InputError(f"the network '{self.name}' {fault}")


def _shapes(outputs: Any) -> str:
    parts = outputs if isinstance(outputs, tuple | list) else [outputs]
    return " and ".join(
        str(tuple(part.shape)) if isinstance(part, Tensor) else type(part).__name__
        for part in parts
    )
