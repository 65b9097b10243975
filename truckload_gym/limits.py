"""The largest inputs accepted. All are far above real use; see docs/formats.md."""

from truckload_gym.errors import InputError

FILE_BYTES = 512 * 2**20
NESTING = 32
ROWS = 5_000_000
ORDERS = 500_000  # in one list, over all its days
TRUCKS = 2_000
LOADS = 20_000
PLANNED_STOPS = 100_000_000  # in all the stored plans of one day
SITES = 5_000
NODES = 2_000_000
ROUTE_TABLE_CELLS = 10**9  # sites × nodes, four bytes each
MINUTES = 1e6
MILES = 1e5
MPH = 1e4
OUTSOURCE_MILES = 1e9


def check_count(what: str, count: float, limit: int) -> None:
    if count > limit:
        raise InputError(f"{count:,.0f} {what} is over the limit of {limit:,}; use fewer")
