"""Each call's site, from a column, a rule, or the [[log]] of its file."""

import pytest

import lngmilp
from lngmilp.files.write import calls_csv
from tests.support.file_tools import HEADER, file, places, port, read, refusal, warned, workbook

COAST = '[[passage]]\nbetween = ["Alva", "Brae"]\nnautical_miles = 30\n'
HOME = 'site = "Alva"\n' + COAST
WITH_SITES = "ship,arrival,departure,volume_m3,site\nA,0,4,9,BRAE\nB,0,4,9,\n"


def sites(problem):
    return [problem.sites[at] for at in problem.call_sites]


def read_named(files, keys):
    return lngmilp.read([file(text, name) for name, text in files.items()], port(keys))


def test_a_site_comes_from_the_row_then_the_rule_then_the_top():
    problem = read(WITH_SITES, HOME)
    assert sites(problem) == ["Brae", "Alva"] and read(calls_csv(problem), HOME) == problem
    log = WITH_SITES.replace("BRAE", "Alva")
    assert sites(read(log, HOME + '[[demand]]\nsite = "Brae"')) == ["Alva", "Brae"]


def test_sites_are_read_only_with_passages():
    assert [call.site for call in read(WITH_SITES).calls] == [None, None]
    assert "no [[passage]]" in warned(read(WITH_SITES, 'site = "X"\n[[demand]]\nsite = "Y"'))
    log = WITH_SITES.replace("site", "Port")
    assert 'set site = "Port"' in warned(read(log, HOME))
    assert sites(read(log, HOME + '[columns]\nsite = "Port"')) == ["Brae", "Alva"]


def test_a_misspelt_site_names_its_row_and_the_nearest():
    error = refusal(WITH_SITES.replace("BRAE", "Bray"), HOME)
    assert places(error) == [(2, "site")] and "did you mean 'Brae'?" in str(error)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (HOME.replace("30", "-1"), "passage 1, nautical_miles: got -1"),
        (HOME.replace("Brae", "Alva"), "passage 1, between: it leads from 'Alva' to its own"),
        (HOME.replace("nautical_miles", "miles"), "did you mean 'nautical_miles'?"),
        (COAST, "asset 'vessel', site: missing"),
        (HOME + '[[demand]]\nsite = "Bray"', "demand 1, site: got 'Bray'"),
        (HOME + '[[log]]\nfile = "calls.csv"\nsite = "Bray"', "log 1, site: got 'Bray'"),
        (HOME + '[[log]]\nsite = "Brae"', "log 1, file: missing"),
        (HOME + '[[log]]\nfile = "c*"\n[[log]]\nfile = "*.csv"', "would double its calls"),
        (HOME + '[[closure]]\ndaily = "01:00-02:00"\nsites = "Bray"', "closure 1, sites: got"),
    ],
)
def test_faults_in_the_port_file(keys, message):
    assert message in str(refusal(HEADER + "A,0,4,9", keys))


def test_a_log_that_nearly_names_the_file_gets_a_warning():
    problem = read(HEADER + "A,0,4,9", HOME + '[[log]]\nfile = "cals.csv"\nsite = "Brae"')
    assert "[[log]] 1 names 'cals.csv'" in warned(problem)
    assert "all are at 'Alva'" in warned(problem)


def test_a_file_without_sites_is_one_fault():
    keys = port(COAST + '[[log]]\nfile = "a.csv"\nsite = "Alva"')
    keys["asset"][0]["site"] = "Alva"
    log = HEADER + "A,0,4,9\nB,0,4,9"
    with pytest.raises(lngmilp.InputError, match=r"^b\.csv, row 2, site: missing[^\n]*$"):
        lngmilp.read([file(log, "a.csv"), file(log, "b.csv")], keys)


def test_each_log_is_read_in_its_own_way_and_stays_at_two_sites_are_not_merged():
    files = {
        "alva.csv": "Name,In,Out,State\nA,2025-04-03 08:00,2025-04-03 12:00,ok\nB,x,y,no",
        "logs/Brae-2025.csv": "Buque;Desde;Hasta\nA;03/04/2025 13:00;03/04/2025 17:00",
    }
    keys = f"""merge_gap_hours = 2\n{HOME}
        [columns]\narrival = "In"\ndeparture = "Out"\n[keep]\nState = "ok"
        [[demand]]\nvolume_m3 = 9
        [[log]]\nfile = "brae-*.csv"\nsite = "Brae"\ndate_order = "dmy"\nkeep = {{}}
        columns = {{ arrival = "Desde", departure = "Hasta" }}"""
    problem = read_named(files, keys)
    (warning,) = problem.warnings  # the vessel of these tests does not sail
    assert sites(problem) == ["Alva", "Brae"] and "no asset is at 'Brae'" in warning
    assert [call.arrival for call in problem.calls] == [8, 13]
    assert "The calls in brae-*.csv are at Brae." in problem.source.rules


def test_a_sheet_for_each_site():
    rows = [HEADER.strip().split(","), ["A", 0, 4, 9]]
    log = '[[log]]\nfile = "*"\nsheet = "{0}"\nsite = "{0}"\n'
    keys = HOME + log.format("Brae") + log.format("Alva")
    assert sites(read(workbook(Alva=rows, Brae=rows), keys)) == ["Brae", "Alva"]
