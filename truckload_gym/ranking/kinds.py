"""What kind of policy a row is."""

from truckload_gym.evaluation.results.runs import Run

REPORT, RULE, SEARCH, LEARNED, LEARNED_SEARCH, OWN = KINDS = (
    *("report", "rule", "search"),
    *("learned", "learned + search", "user's own"),
)
_SHIPPED = {
    REPORT: "insertion insertion-literal reassignment reoptimize-noon reoptimize-twice",
    RULE: "random nearest matching",
    SEARCH: "myopic-mip rolling subfleets anticipatory steady",
    LEARNED_SEARCH: "hybrid guided",
}


def kind_of(run: Run) -> str:
    name = run.method.partition(",")[0]
    if not run.shipped:
        return OWN
    if name.startswith("ppo-"):
        return LEARNED
    return next((kind for kind, names in _SHIPPED.items() if name in names.split()), OWN)
