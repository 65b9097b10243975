"""How many minutes late still count as in time, for a window and for the end of a shift alike."""

# What a planner may use up: so little that rounding never makes its plan a mistake.
ROUNDING = 1e-7
# The rule. `Problem.is_feasible` and the simulator accept a route that is this late.
TOLERANCE = 5 * ROUNDING
# A window closes this late, so that rounding on the road never loses an accepted route.
GRACE = 2 * TOLERANCE
# What a lower bound must allow, to hold for every day that can be played.
BOUND_TOLERANCE = 2 * GRACE
