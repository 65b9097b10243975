"""Taking the native batch's arguments under Gymnasium's `sync` and `async` modes too."""

import inspect
from typing import Any

from gymnasium.vector import AsyncVectorEnv, AutoresetMode, SyncVectorEnv

from truckload_gym.errors import InputError
from truckload_gym.fields import Fields


def autoreset_mode_of(mode: AutoresetMode | str) -> AutoresetMode:
    try:
        return AutoresetMode(mode)
    except ValueError:
        known = ", ".join(each.value for each in AutoresetMode)
        raise InputError(f"unknown autoreset_mode {mode!r}; choose from {known}") from None


def pass_on_batch_options(options: dict[str, Any]) -> None:
    """Give `autoreset_mode` to the vector environment that is making this one. Ignore `threads`.

    `make_vec` offers no spelling of the mode that suits all its vectorizations: it refuses
    `vector_kwargs` for a native batch, and hands any other argument to each single environment.
    Nor does it hand that environment its maker, or read the mode back from it. So the maker can
    only be found on the call stack. Both of Gymnasium's classes have set their mode by then.
    """
    for name in options.keys() - {"autoreset_mode", "threads"}:
        raise TypeError(f"the environment got an unexpected keyword argument '{name}'")
    if "autoreset_mode" not in Fields(options, None):
        return
    mode, frame = autoreset_mode_of(options["autoreset_mode"]), inspect.currentframe()
    while frame is not None:
        if frame.f_code in (SyncVectorEnv.__init__.__code__, AsyncVectorEnv.__init__.__code__):
            frame.f_locals["self"].autoreset_mode = mode
            return
        frame = frame.f_back
