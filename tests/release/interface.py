"""What a user can name: functions, arguments, members, flags, policies and configs."""

import argparse
import importlib
import inspect
from importlib.metadata import entry_points

import gymnasium as gym

import truckload_agents
import truckload_baselines
import truckload_gym
from truckload_gym.cli import COMMANDS


def parameters(function):
    """Each parameter's name and kind, and its default where that is a plain value."""
    listed = []
    for name, parameter in inspect.signature(function).parameters.items():
        default = parameter.default
        plain = default is None or isinstance(default, str | int | float)
        shown = "required" if default is parameter.empty else repr(default) if plain else "other"
        listed.append([name, parameter.kind.name, shown])
    return listed


def signatures():
    public = {
        f"{package.__name__}.{name}": value
        for package in (truckload_gym, truckload_baselines, truckload_agents)
        for name in package.__all__
        if callable(value := getattr(package, name)) and not name.endswith("Error")
    }
    for kind in truckload_gym.Problem, truckload_gym.Situation, truckload_gym.Run:
        for name in members(kind):
            if inspect.isroutine(value := getattr(kind, name, None)) and callable(value):
                public[f"{kind.__name__}.{name}"] = value
    return {name: parameters(value) for name, value in public.items()}


def names(root):
    found = {"policies": sorted(entry_points(group="truckload_gym.policies").names)}
    found["ids"] = [name for name in gym.registry if name.startswith("truckload/")]
    found["configs"] = sorted(p.relative_to(root).as_posix() for p in root.glob("configs/*/*"))
    for package in truckload_gym, truckload_baselines, truckload_agents:
        found[package.__name__] = package.__all__
    for name in "Day", "Decision", "Plan", "Problem", "Run", "Scenario", "Situation":
        found[name] = members(getattr(truckload_gym, name))
    for name in "Solution", "Steering":
        found[name] = members(getattr(truckload_baselines, name))
    for command in COMMANDS:
        parser = argparse.ArgumentParser()
        importlib.import_module(f"truckload_gym.cli.{command}_command").add_arguments(parser)
        found[f"truckload {command}"] = sorted(parser._option_string_actions)
    return found


def members(kind):
    everything = {*dir(kind), *getattr(kind, "__dataclass_fields__", ())}
    return sorted(name for name in everything if not name.startswith("_"))
