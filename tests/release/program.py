"""A user's program, written against release 0.1.0. Never edit it to suit later code.

It runs in a copy of `files`. Each part returns figures that no later release may change.
"""

import contextlib
import io
import json
import shlex
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import gymnasium as gym
import numpy as np

import truckload_agents
import truckload_baselines as tb
import truckload_gym as tg
from truckload_gym.cli import main

SCENARIOS = "paper static-20 static-40 tiny calm surge imbalanced delays metro"
MEASURES = "cost empty_miles loaded_miles served unserved system_minutes idle_minutes moves"


class Urgent:
    env_id = tg.DISPATCH
    method = "urgent"

    def __init__(self):
        self.env_options = {"rows": 64}

    def act(self, decision):
        loads = decision.layout.named(decision.observation)["loads"]
        score = loads["empty_miles"] + 0.5 * loads["slack"] + 3 * loads["wait"]
        return np.where(decision.mask, np.append(score, 3.0), np.inf).argmin()


class Append:
    """Puts each new load at the end of the first route that can take it."""

    env_id = tg.PLAN

    def act(self, decision):
        situation = decision.situation
        problem = situation.problem
        routes, refused = problem.from_ids(situation.routes), []
        for load in np.argsort(problem.latest, kind="stable").tolist():
            if not any(load in route for route in routes):
                for truck, route in enumerate(routes):
                    if problem.pickups(truck, [*route, load])[-1] <= problem.latest[load]:
                        route.append(load)
                        break
                else:
                    refused.append(load)
        wake_at = situation.now + 90 if situation.now < 600 else None
        return tg.Plan(problem.to_ids(routes), problem.to_ids([refused])[0], wake_at)


class FirstValid:
    def predict(self, observation, deterministic=True, action_masks=None):
        return np.argmax(action_masks), None


class NoLevers:
    def predict(self, observation, deterministic=True):
        return np.zeros(26, np.float32), None


def truckload(line):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        status = main([*shlex.split(line), "--json"])
    assert status == 0, line
    return json.loads(out.getvalue())


def digest(values):
    """A sum that notices each value and its place."""
    flat = np.asarray(values, dtype=float).ravel()
    return float(flat @ np.linspace(1, 2, len(flat)))


def costs(runs):
    return {name: run.values("cost").tolist() for name, run in runs.items()}


def episodes():
    figures = {}
    for env_id in tg.DISPATCH, tg.ASSIGN, tg.PLAN:
        for scenario in SCENARIOS.split()[: -1 if env_id == tg.PLAN else None]:
            env = gym.make(env_id, scenario=scenario, strict=True)
            observation, info = env.reset(seed=3)
            seen, paid, over = [digest(observation)], [], False
            while not over:
                if env_id == tg.PLAN:
                    action = Append().act(env.decision())
                else:
                    valid = np.flatnonzero(env.action_masks())
                    assert valid.tolist() == np.flatnonzero(info["action_mask"]).tolist()
                    action = valid[len(paid) % min(3, len(valid))]
                observation, reward, over, _, info = env.step(action)
                seen.append(digest(observation))
                paid.append(reward)
            measures = [env.measures()[name] for name in MEASURES.split()]
            figures[f"{env_id} {scenario}"] = [len(paid), digest(seen), digest(paid), *measures]
    return figures


def batches_and_forks():
    figures = {}
    for env_id in tg.DISPATCH, tg.ASSIGN:
        for mode in "NextStep", "SameStep":
            envs = gym.make_vec(env_id, num_envs=3, scenario="tiny", autoreset_mode=mode, threads=1)
            envs.reset(seed=0)
            steps = [envs.step(envs.action_masks().argmax(axis=1)) for _ in range(60)]
            figures[f"{env_id} {mode}"] = [digest([step[i] for step in steps]) for i in range(3)]
        env = gym.make(env_id, scenario="delays", render_mode="ansi")
        observation, _ = env.reset(options={"day_seed": 7})
        assert env.render()
        named, tables = env.layout.named(observation), env.layout.split(observation)
        figures[f"{env_id} layout"] = {table: list(named[table]) for table in tables}
        fork, situation = env.fork(seed=1), env.situation()
        while not (step := fork.step(fork.action_masks().argmax()))[2]:
            pass
        future = situation.problem_with(situation.sample_arrivals(1))
        figures[f"{env_id} fork"] = [step[4]["cost"], digest(future.latest), situation.reason]
    batch = truckload_agents.Sb3VecEnv(tg.ASSIGN, 2, scenario="tiny", reward_scale=0.01)
    batch.seed(0)
    batch.reset()
    figures["sb3"] = digest(batch.step(np.argmax(batch.env_method("action_masks"), axis=1))[1])
    return figures


def days_and_planners():
    scenario = tg.load_scenario("tiny")
    day = tg.generate_day(scenario, seed=2)
    tg.write_day(tg.Day(day.scenario, day.loads, day.noise_key, day.load_ids), "copy.json")
    problem = tg.Problem.from_day(tg.read_day("copy.json"))
    assert isinstance(scenario, tg.Scenario)
    best = tb.solve(day)
    assert isinstance(best, tb.Solution)
    for routes in (
        tb.solve(problem, "mip", widths=[2, 1], ratio=0.99, bounds=["l2"]).routes,
        tb.mip_routes(problem, 1.0, start=best.routes),
        tb.search_routes(problem, 200, seed=1, steering=tb.Steering(move=2.0), heat=0.5),
    ):
        assert problem.is_feasible(routes)
        assert problem.cost(routes) >= best.lower_bound - 1e-6
    assert sorted(tb.best_sequence(problem, 0, best.routes[0][::-1])) == sorted(best.routes[0])
    env = gym.make(tg.ASSIGN, day=day, opening_planner=tb.mip_routes, strict=True)
    env.reset()
    while not env.step(env.action_masks().argmax())[2]:
        assert isinstance(env.decision(), tg.Decision)
        assert isinstance(env.situation(), tg.Situation)
    assert tg.audit(day, env.event_log(), env.measures())["cost"] >= best.lower_bound - 1e-6
    steered = tb.SteerSearch(gym.make(tg.PLAN, scenario="tiny"), iterations=10)
    steered.reset(seed=0)
    steered.step(np.zeros(steered.action_space.shape, np.float32))
    errors = tg.InputError, tg.MistakeError, tg.AuditError
    assert all(issubclass(error, ValueError) for error in errors)
    return {
        "loads": digest(day.loads.tolist()),
        "optimum": best.cost,
        "steering": [*steered.observation_space.shape, *steered.action_space.shape],
    }


def scoring():
    policies = {"u@1": Urgent, "append": Append(), "model": tg.ModelPolicy(FirstValid(), tg.ASSIGN)}
    runs = tg.evaluate(policies, "tiny", "0:3", out="mine", time_limit=600, overwrite=True)
    assert all(
        isinstance(run, tg.Run) and run.complete and not run.failures for run in runs.values()
    )
    assert list(tg.verify("mine", jobs=1).values()) == [None] * 3
    board = tg.leaderboard("mine", reference="append")
    assert "append" in board.markdown()
    assert "append" in board.html()
    with ThreadPoolExecutor(1) as executor:
        others = [
            tb.SteeredPolicy(NoLevers(), iterations=10),
            tg.load_policy("rolling,iterations=10"),
        ]
        assert all(r.complete for r in tg.evaluate(others, "tiny", [0], executor=executor).values())
    return {
        "costs": costs(runs),
        "seeds": [day["seed"] for day in tg.read_run("mine/append").records()],
        "entries": len(board.to_json()["boards"][0]["entries"]),
        "replay": list(tg.write_replay(Urgent, tg.generate_day("tiny", 1), "day.html").values()),
    }


def importing():
    roads = tg.import_roads("miles.csv", unit="km")
    day = tg.import_orders("orders.csv", trucks=2, roads=roads, yards=["A"], handling=30)
    scenario = tg.import_customers("customers.csv", "new.toml", yards=["34.008,-118.19"], trucks=2)
    return {
        "orders": costs(tg.evaluate(Append, day=day)),
        "customers": costs(tg.evaluate(Append, scenario, "0:2")),
    }


def command_line():
    day = truckload("generate --scenario tiny --seed 2 --out d.json --overwrite")
    [played] = truckload("evaluate nearest --day d.json --name n --out kept --jobs 1")["runs"]
    solved = truckload("solve --day d.json --method mip --widths 2 --bounds l1 under --csv d.csv")
    assert {"width_hours", "upper", "lower"} <= set(solved["iterations"][0])
    assert {"cost", "empty_miles", "served", "unserved", "lower_bound", "stopped"} <= set(solved)
    assert {"load", "pickup"} <= set(max(played["routes"], key=len)[0])
    assert played["lower_bound"] <= played["cost"]
    assert [(r["verified"], r["fault"]) for r in truckload("verify kept")["runs"]] == [(True, None)]
    board = truckload("leaderboard kept --html b.html --markdown b.md --no-verify")
    assert (len(board["boards"]), bool(board["unranked"]), board["verified"]) == (1, False, False)
    truckload("replay kept/n --day d.json --out r.html")
    truckload("import orders orders.csv --roads miles.csv --unit mi --trucks 2 --out o.json")
    assert list(truckload("reproduce line-up.toml --days 2 --out asked")["tables"]) == ["Which?"]
    assert list(tb.reproduce("line-up.toml", "asked", days=2)) == ["Which?"]
    assert all(Path(name).stat().st_size for name in ("d.csv", "b.html", "b.md", "r.html"))
    return {
        "day": [day["format"], day["loads"], digest(day["miles"])],
        "orders": json.loads(Path("o.json").read_text())["loads"],
    }


def stored_files():
    """What the release stored still means the same."""
    figures = {
        name: costs(tg.evaluate(Append, day=name)) for name in ("drawn.json", "imported.json")
    }
    for name in "by-hand.toml", "customers.toml":
        figures[name] = costs(tg.evaluate(Append, name, "0:2"))
    for name in "ppo-dispatch", "ppo-assign":
        figures[name] = costs(tg.evaluate({name: f"trained/{name}/agent"}, "tiny", "0:3"))
    for path in sorted(Path("runs").glob("*/*/run.json")):
        run = tg.read_run(path.parent)
        days = [[day.get(name) for name in MEASURES.split()] for day in run.records()]
        figures[path.parent.as_posix()] = [run.policy, run.env_id, run.complete, days]
    return figures


PARTS = episodes, batches_and_forks, days_and_planners, scoring, importing, command_line
PARTS += (stored_files,)
