"""The plots: what is drawn where, and that names stay text."""

import io
import re
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from lngmilp import InputError, Plan
from lngmilp.report import plots
from lngmilp.report.plots.figures import plain
from lngmilp.report.render import render
from tests.support.report_plans import AWKWARD, coast, day, year

matplotlib = pytest.importorskip("matplotlib")


@pytest.fixture
def ax():
    return pytest.importorskip("matplotlib.figure").Figure((9, 5), layout="constrained").subplots()


def bars(ax, label):
    paths = [path for c in ax.collections if c.get_label() == label for path in c.get_paths()]
    return [tuple(path.get_extents().intervalx) for path in paths]


def ticks(ax):
    return {label.get_text(): label.get_position()[0] for label in ax.get_xticklabels()}


def test_the_timetable_shows_everything_at_its_hour(ax):
    plots.timetable(ax, *day())
    assert [label.get_text() for label in ax.get_yticklabels()] == ["vessel", "truck", "lost calls"]
    assert bars(ax, "job by vessel") == [(1, 3), (7, 9)]
    assert bars(ax, "job by truck") == [(10, 12)]
    assert bars(ax, "reload") == [(3, 7)]
    assert bars(ax, "late") == [(8, 9)]
    assert bars(ax, "closure") == [(0, 6)]
    assert bars(ax, "lost call") == [(15, 19)]
    assert [text.get_text() for text in ax.texts] == ["Alba", "Bora", "Cirrus", "Dune"]


def test_the_axis_follows_the_local_clock(ax):
    """30 March is day 88 from 0, and its 06:00 comes five hours after its midnight."""
    plots.timetable(ax, *year(300), hours=(88 * 24, 89 * 24))
    assert ticks(ax)["00:00\n30 Mar 2025"] == 88 * 24
    assert ticks(ax)["06:00"] == 88 * 24 + 5
    assert len(bars(ax, "job by vessel")) == 4


def test_a_year_has_months_and_every_job(ax):
    plots.timetable(ax, *year())
    assert ticks(ax)["Feb"] == 31 * 24
    assert len(bars(ax, "job by vessel")) == 1095


def test_hours_must_run_forwards(ax):
    with pytest.raises(InputError, match="first before last"):
        plots.timetable(ax, *day(), hours=(5, 5))


def test_vessel_stock(ax):
    plots.vessel_stock(ax, *day(), hours=(0, 12))
    (line,) = ax.lines
    corners = {(0, 1000), (1, 1000), (3, 200), (7, 1000), (9, 400), (12, 400)}
    assert set(map(tuple, line.get_xydata())) == corners


def test_passages_and_docks_are_drawn_and_a_route_runs_between_its_sites(ax):
    plots.timetable(ax, *coast())
    assert bars(ax, "at sea") == [(1, 19), (20, 38)]
    assert bars(ax, "out of service") == [(48, 72)]
    ax.clear()
    plots.vessel_routes(ax, *coast())
    sites = [label.get_text() for label in ax.get_yticklabels()]
    corners = [(hour, sites[int(y)]) for hour, y in ax.lines[0].get_xydata()]
    assert corners[1:-1] == [(1, "Aker"), (19, "Cove"), (20, "Cove"), (38, "Aker")]


def test_cost_split(ax):
    plots.cost_split(ax, *day())
    assert [bar.get_width() for bar in ax.patches] == [1200, 300, 300, 0, 200]
    assert ax.texts[0].get_text() == "1,200 EUR (60%)"


@pytest.mark.parametrize("plot", [plots.timetable, plots.vessel_stock, plots.cost_split])
def test_a_plot_of_no_plan_is_blank(ax, plot):
    with warnings.catch_warnings(action="error"):
        plot(ax, day()[0], Plan(status="infeasible"))
    assert not [*ax.patches, *ax.collections, *ax.lines]


@pytest.mark.parametrize(
    ("extension", "start"), [(".png", b"\x89PNG"), (".svg", b"<?xml"), (".pdf", b"%PDF")]
)
def test_awkward_names_draw_without_a_warning_or_a_changed_setting(extension, start, caplog):
    settings = dict(matplotlib.rcParams.copy())
    problem, plan = day([*AWKWARD[2:], "\x00\n\U0010ffff"], vessel=r"海$\sea$", currency="$$")
    with warnings.catch_warnings(action="error"):
        assert render(problem, plan, extension).startswith(start)
    assert not [record for record in caplog.records if "font cache" not in record.message]
    assert dict(matplotlib.rcParams.copy()) == settings


@pytest.mark.parametrize("name", [r"$\sea$", r"a\$b$", "_tug"])
def test_a_name_is_drawn_letter_for_letter(ax, name):
    plots.vessel_stock(ax, *day(vessel=name))
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(file := io.StringIO(), format="svg")
    assert f">{name}</text>" in file.getvalue()


def test_a_character_that_no_font_has_is_replaced():
    assert plain("Æ\U0010ffff") == "Æ□"
    assert plain("Æ\U0010ffff", "call 3") == "call 3"


def test_a_picture_of_no_plan_says_why():
    plan = Plan(status="infeasible", reasons=("Dune is too big",))
    # Matplotlib keeps each text as a comment beside its outline.
    assert b"Dune is too big" in render(day()[0], plan, ".svg")


def test_a_picture_of_a_long_plan_has_an_overview_and_a_detail():
    problem, plan = year(100)
    picture = render(problem, replace(plan, status="feasible", lower_bound=900), ".svg")
    for text in (b"The whole period", b"The busiest days", b"not proven", b"100% on time"):
        assert text in picture


SMALL = year(1)[0], replace(year(1)[1], total_cost=0, lower_bound=0)
"""A picture of one panel, which is quick to draw."""
HOUSE_STYLE = {
    "text.usetex": True,
    "font.family": "serif",
    "axes.facecolor": "black",
    "savefig.bbox": "tight",
    "svg.fonttype": "none",
}


@pytest.fixture(scope="module")
def usual():
    return render(*SMALL, ".svg")


@pytest.mark.parametrize("extension", [".png", ".pdf"])  # The tests below draw an .svg twice.
def test_threads_draw_the_same_bytes(extension):
    problem, plan = SMALL
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: render(problem, plan, extension), range(2))
    assert first == second


def test_every_shape_that_a_picture_refers_to_is_defined_once(usual):
    svg = usual.decode()
    defined = re.findall(r' id="([^"]+)"', svg)
    used = re.findall(r'(?:url\(|href=")#([^")]+)', svg)
    assert used
    assert all(defined.count(name) == 1 for name in set(used))


def test_a_users_settings_do_not_alter_a_picture_and_are_never_written(usual, monkeypatch):
    with matplotlib.rc_context(HOUSE_STYLE), monkeypatch.context() as patch:
        patch.setattr(matplotlib.RcParams, "__setitem__", lambda *_: pytest.fail("written"))
        assert render(*SMALL, ".svg") == usual


def test_a_process_that_draws_is_ended_at_the_time_limit():
    with matplotlib.rc_context(HOUSE_STYLE), pytest.raises(TimeoutError, match="time_limit"):
        render(*SMALL, ".svg", time_limit=0)


def test_a_frozen_program_gets_the_same_picture_and_its_settings_back(usual, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "harbour-app"))
    with matplotlib.rc_context(HOUSE_STYLE):
        assert render(*SMALL, ".svg") == usual
        assert matplotlib.rcParams["text.usetex"]
