"""Training configs that take a second."""

import json

SMALL = 'scenario = "tiny"\nvalidation_days = 20\nvalidations = 3\nbaselines = ["nearest"]\n'
PPO = "[ppo]\nsteps = {steps}\nenvs = 32\nrollout_steps = 32\nbatch_size = 256\nlearning_rate = 3e-3\n"
EVOLUTION = "[evolution]\ngenerations = 3\npairs = 2\niterations = 5\nplaying_iterations = 5\n"


def config(folder, agent, rest):
    (folder / "mine.toml").write_text(f'agent = "{agent}"\n{SMALL}{rest}')
    return folder / "mine.toml"


def history(folder):
    return json.loads((folder / "history.json").read_text())
