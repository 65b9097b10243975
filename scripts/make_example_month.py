"""Write examples/data/march.csv and april.csv: months of invented orders, laid out as a carrier's export."""

import csv
import datetime
import random
from pathlib import Path

OUT = Path(__file__).parents[1] / "examples/data"
MONTHS = {"march": (3, 31), "april": (4, 30)}
YARDS = {"90058": 3, "90744": 1}  # Vernon's rail yards and the harbour, with their shares of loads.
CUSTOMERS = """90021 90040 90220 90221 90248 90501 90601 90620 90638 90650 90660 90670 90703 90745
90746 90805 90810 91352 91706 91710 91730 91744 91746 91748 91752 91761 91789 92335 92806 92831"""
WINDOWS = {"07:00-08:00": 2, "08:00-10:00": 3, "08:00-12:00": 7, "12:00-17:00": 8}
TITLES = "Load #,Status,Pickup Date,Pickup Window,Origin Zip,Dest Zip,Requested,Equipment,Rate"


def orders_of(date: datetime.date, rng: random.Random) -> list[list[str]]:
    """Half are known the day before, and the others are called in around noon."""
    day, orders = f"{date.month}/{date.day}/{date.year}", []
    for _ in range(rng.randint(30, 40)):
        trip = [rng.choices(list(YARDS), list(YARDS.values()))[0], rng.choice(CUSTOMERS.split())]
        rng.shuffle(trip)
        window, requested = rng.choices(list(WINDOWS), list(WINDOWS.values()))[0], ""
        if rng.random() < 0.5:
            hour, minute = rng.randint(10, 13), rng.randrange(0, 60, 5)
            requested = f"{hour}:{minute:02}"
            window = f"{requested}-{hour + rng.choice((2, 4, 6))}:{minute:02}"
        status = "Cancelled" if rng.random() < 0.02 else "Delivered"
        equipment, rate = rng.choice(("20ft", "40ft")), str(rng.randrange(300, 700, 25))
        orders.append([status, day, window, *trip, requested, equipment, rate])
    return orders


def main() -> None:
    rng, first = random.Random(0), 4001
    for name, (month, length) in MONTHS.items():
        dates = [datetime.date(2026, month, day) for day in range(1, length + 1)]
        orders = [order for date in dates if date.weekday() < 5 for order in orders_of(date, rng)]
        with (OUT / f"{name}.csv").open("w", newline="") as stream:
            writer = csv.writer(stream, lineterminator="\n")
            writer.writerow(TITLES.split(","))
            writer.writerows([f"{n:05}", *order] for n, order in enumerate(orders, first))
        first += len(orders)


if __name__ == "__main__":
    main()
