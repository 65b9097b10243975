import pytest

import truckload_gym as tg
from sample_days import ROOT

DALLAS_TO_FORT_WORTH = 31  # Miles in a straight line, between their downtowns.


@pytest.fixture
def straight(save, notes):
    def imported(text, detour=1, **options):
        roads = tg.import_roads("straight-line", detour=detour, note=notes.append)
        return tg.import_orders(save(text), roads=roads, trucks=1, note=notes.append, **options)

    return imported


@pytest.mark.parametrize(
    "text",
    [
        "from,to\n75201,76102",
        "from,to\n75201-1234,761021234",
        'from,to\n"Dallas, TX","Ft. Worth, Texas"',
        "from,to\nDALLAS TX,FORT WORTH TX 76102",
        'pickup address,delivery address\n"1 Main St, Dallas, TX 75201, USA","2 Elm, Fort Worth, TX"',
        "Origin City,Origin State,Dest City,Dest State\nDallas,TX,Fort Worth,tx",
        "shipper,shipper zip,consignee,consignee zip\nAcme,75201,Zenith,76102",
        "origin,origin lat,origin lon,origin zip,to\nAcme,0,0,75201,76102",
        "start_lat,start_lng,end_lat,end_lng\n32.78,-96.80,32.755,-97.33",
    ],
)
def test_a_place_may_be_a_zip_code_a_city_or_an_address(straight, text):
    assert straight(text).scenario.region.miles[0, 1] == pytest.approx(DALLAS_TO_FORT_WORTH, abs=2)


def test_straight_lines_are_stretched_by_a_stated_factor(straight, notes):
    miles = straight('from,to\n"0.0, 10.0","0.0, 11.0"', detour=1.5).scenario.region.miles
    assert miles[0, 1] == miles[1, 0] == pytest.approx(1.5 * 69.09, abs=0.02)
    assert "times 1.5" in notes


def test_a_zip_code_gets_its_lost_zeros_back_and_a_chain_may_have_several_stores(straight):
    day = straight("from zip,to name,to zip\n7114,Mart,2108\n07114,Mart,10001")
    assert day.scenario.region.site_ids == ("07114", "Mart", "Mart (10001)")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to\n75201,00000", "row 2, column 'to': '00000' is not a US ZIP code"),
        ('from,to\n75201,"Dalas, TX"', "no city 'Dalas' in TX; did you mean 'dallas'"),
        ("from,to zip,to state\n75201,76102,CA", "76102 is in TX, not CA"),
        ("from,to city\n75201,Springfield", "could be Springfield, .* add its state"),
        ("from,to\n75201,Acme Paper Co", "unknown site 'Acme Paper Co'"),
        ("from,to,to zip\n75201,10001,", "site '10001' has no position"),
    ],
)
def test_a_place_that_is_in_doubt_is_refused(straight, text, message):
    with pytest.raises(tg.InputError, match=message):
        straight(text)


def test_beside_numbered_sites_a_number_is_never_a_zip_code(straight, save):
    with pytest.raises(tg.InputError, match="unknown site '10002'"):
        straight("from,to\n10001,10002", sites=save("id,zip\n10001,75201", "sites"))


def test_a_listed_site_goes_by_id_or_name_and_may_be_far_if_no_order_uses_it(save):
    sites = save("id,name,city\n1,Main,Carson\n2,East,Ontario\n3,Far,Fort Worth", "sites")
    day = tg.import_orders(save("from,to\nmain,2"), sites=sites, trucks=1, note=len)
    assert day.scenario.region.site_ids == ("1", "2")
    with pytest.raises(tg.InputError, match="sites.csv, row 4.* Los Angeles.* --roads"):
        tg.import_orders(save("from,to\n1,3"), sites=sites, trucks=1, note=len)


def test_a_month_with_only_zip_codes_keeps_every_order_that_was_not_cancelled():
    path = ROOT / "examples/data/march.csv"
    days = tg.import_days(path, trucks=6, roads="straight-line", note=len)
    rows = [line.split(",") for line in path.read_text().splitlines()[1:]]
    assert {load: date.day for date, day in days.items() for load in day.load_ids} == {
        row[0]: int(row[2].split("/")[1]) for row in rows if row[1] != "Cancelled"
    }
