"""What kind of policy a row is, and a line on each shipped one."""

from truckload_gym.evaluation.results.runs import Run

REPORT, RULE, SEARCH, LEARNED, LEARNED_SEARCH, OWN = FAMILIES = (
    *("report", "rule", "search"),
    *("learned", "learned + search", "user's own"),
)
# This environment screens the edits that a policy chooses from, so it does part of the work.
_REVISE = "truckload/Revise-v0"
PROPOSED = "proposed edits"

_SHIPPED = {
    REPORT: {
        "insertion": "Inserts each new load where it adds the fewest empty miles",
        "insertion-literal": "Inserts each new load where the route's total is least",
        "reassignment": "Insertion, and the worst-placed loads are inserted anew",
        "reoptimize-noon": "Insertion, and the MIP is solved again at noon",
        "reoptimize-twice": "Insertion, and the MIP is solved again at 12:00 and 14:00",
    },
    RULE: {
        "random": "Takes any valid action",
        "nearest": "Sends a free truck to the nearest feasible load",
        "matching": "A tuned rule on an assignment's reduced costs; the control for ppo-match",
        "first-row": "Takes the edit that the screening ranks first; ppo-revise starts from it",
        "small-edits": "A tuned linear rule for choosing edits; the control for ppo-revise",
        "cyclic-edits": "As small-edits, with edits of up to five trucks; the control for ppo-cyclic",
    },
    SEARCH: {
        "myopic-mip": "Solves the MIP every 30 minutes",
        "rolling": "Local search at every decision, on the loads that are known",
        "subfleets": "Rolling, with each truck kept to one sector",
        "anticipatory": "Rolling, with opportunity costs from sampled futures",
        "steady": "Anticipatory, with few loads moved between trucks",
    },
    LEARNED_SEARCH: {
        "hybrid": "Rolling, steered by a trained network",
        "guided": "Anticipatory, steered by a trained network",
    },
    LEARNED: {
        "ppo-dispatch": "PPO that picks a free truck's next load, trained on the report's day",
        "ppo-assign": "PPO that picks a new load's truck, trained on the report's day",
        "ppo-dispatch-quick": "ppo-dispatch after a short training",
        "ppo-assign-quick": "ppo-assign after a short training",
        "ppo-match": "PPO on an assignment's reduced costs, trained on six Los Angeles scenarios",
        "ppo-shifts": "As ppo-match, trained on days with shifts",
        "ppo-committed": "PPO that picks a new load's truck by reduced costs, under commitments",
        "ppo-working-day": "As ppo-committed, trained with shifts and delays as well",
        "quick": "ppo-match after a short training, on the report's day alone",
        "ppo-revise": "PPO that chooses among small edits to the plan",
        "ppo-varied": "As ppo-revise, trained on the family of scenarios called varied",
        "ppo-cyclic": "As ppo-revise, with edits of up to five trucks",
        "quick-revise": "ppo-revise after a short training",
    },
}
_KNOWN = {name: (family, line) for family, of in _SHIPPED.items() for name, line in of.items()}


def kind_of(runs: list[Run]) -> str:
    """The family of a row's runs, with marks for proposed edits and for a forecast."""
    families = {_known(run)[0] for run in runs}
    family = families.pop() if len(families) == 1 else OWN
    marks = [PROPOSED] * any(run.env_id == _REVISE for run in runs)
    if any(run.forecast for run in runs):
        marks.append("forecast" + " fitted on these days" * any(run.fitted_days for run in runs))
    return ", ".join([family, *marks])


def family_of(kind: str) -> str:
    return kind.partition(",")[0]


def description_of(runs: list[Run]) -> str:
    """Empty for a user's own policy."""
    lines = {_known(run)[1] for run in runs}
    return lines.pop() if len(lines) == 1 else ""


def _known(run: Run) -> tuple[str, str]:
    name = run.method.partition(",")[0]
    if not run.shipped:
        return OWN, ""
    return _KNOWN.get(name, (LEARNED if name.startswith("ppo-") else OWN, ""))
