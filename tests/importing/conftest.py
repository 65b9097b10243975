import openpyxl
import pytest

import truckload_gym as tg


@pytest.fixture
def notes():
    class Notes(list):
        def __contains__(self, text):
            return any(text in note for note in self)

    return Notes()


@pytest.fixture
def save(tmp_path):
    """Writes text, or rows as a workbook that `change` may alter, and gives the path."""

    def saved(content, name="orders", change=None):
        if isinstance(content, str):
            path = tmp_path / (name if "." in name else f"{name}.csv")
            path.parent.mkdir(exist_ok=True)
            path.write_text(content, encoding="utf-8")
            return path
        book = openpyxl.Workbook()
        for row in content:
            book.active.append(row)
        if change:
            change(book.active)
        book.save(tmp_path / f"{name}.xlsx")
        return tmp_path / f"{name}.xlsx"

    return saved


@pytest.fixture
def settings(save, notes):
    """Sites A, B and C, each half an hour from the others, and no handling."""
    roads = tg.import_roads(save(",A,B,C\nA,0,30,30\nB,30,0,30\nC,30,30,0", "abc"), unit="mi")
    return {"roads": roads, "trucks": 1, "speed_mph": 60, "handling": 0, "note": notes.append}


@pytest.fixture
def orders(save, settings):
    """Imports orders from A to B, given as the rest of each line."""

    def imported(*lines, every=False, **options):
        text = "\n".join(f"{'A,B' if k else 'from,to'},{line}" for k, line in enumerate(lines))
        return (tg.import_days if every else tg.import_orders)(save(text), **settings | options)

    return imported
