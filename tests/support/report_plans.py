"""Plans made by hand for the tests of the report, so that every figure can be worked out."""

from dataclasses import replace
from datetime import date

from lngmilp import Asset, Call, Closure, Itinerary, Job, Plan, Problem, Stop
from lngmilp.equipment import Passage

AWKWARD = ["<b>Bold</b> & Co", "=1+1", r"$\sea$", "</script><!--", "海洋之星", '_"quoted"']


def bunker(call, start, end, volume):
    return Stop(kind="bunker", call=call, start_hour=start, end_hour=end, volume_m3=volume)


def day(ships=("Alba", "Bora", "Cirrus", "Dune", "Eider"), vessel="vessel", currency="EUR"):
    """A vessel with a tank of 1,000 m³ serves two calls and a truck one; one is lost, one empty.

    The vessel gives 800 m³ in hours 1-3, reloads in 3-7, and gives 600 m³ in 7-9, to a ship that
    came at 4 and should have left at 8. The truck gives 100 m³ in 10-12.
    Fixed 1,000 + 200; variable 4 h × 50 + 100 for the reload; late 1 h × 300; lost 200: 2,000.
    1,500 m³ at 0.4 t/m³ is 600 t, so 3.33 a tonne. The waits are 0, 3 and 0 h.
    """
    stays = [(1, 5, 800), (4, 8, 600), (10, 14, 100), (15, 19, 5000), (16, 17, 0)]
    calls = [
        Call(ship=ship, arrival=arrival, departure=departure, volume_m3=volume)
        for ship, (arrival, departure, volume) in zip(ships, stays, strict=False)
    ]
    calls[3] = replace(calls[3], lost_call_cost=200)
    tank = {"tank_m3": 1000, "reload_hours": 4, "reload_cost": 100, "cost_per_hour": 50}
    problem = Problem(
        calls=calls,
        assets=[
            Asset(name=vessel, mode="ship", rate_m3_per_hour=400, fixed_cost=1000, **tank),
            Asset(name="truck", mode="truck", rate_m3_per_hour=50, fixed_cost=200),
            Asset(name="station", mode="port", rate_m3_per_hour=500, fixed_cost=9000),
        ],
        closures=[Closure(daily="22:00-06:00", assets="truck")],
        late_cost_per_hour=300,
        density_t_per_m3=0.4,
        currency=currency,
    )
    reload = Stop(kind="reload", start_hour=3, end_hour=7)
    jobs = [
        Job(call=1, asset=vessel, units=1, start_hour=1, end_hour=3),
        Job(call=2, asset=vessel, units=1, start_hour=7, end_hour=9, late_hours=1),
        Job(call=3, asset="truck", units=1, start_hour=10, end_hour=12),
        Job(call=4, lost=True),
        Job(call=5),
    ]
    return problem, Plan(
        status="optimal",
        total_cost=2000,
        lower_bound=2000,
        fleet={vessel: 1, "truck": 1, "station": 0},
        costs={"fixed": 1200, "variable": 300, "late": 300, "wait": 0, "lost": 200},
        jobs=tuple(replace(job, ship=ship) for job, ship in zip(jobs, ships, strict=False)),
        itineraries=(
            Itinerary(
                asset=vessel, unit=1, stops=(bunker(1, 1, 3, 800), reload, bunker(2, 7, 9, 600))
            ),
            Itinerary(asset="truck", unit=1, stops=(bunker(3, 10, 12, 100),)),
        ),
    )


def year(calls=1095):
    """From 1 January 2025 in Oslo, a call every 8 hours, served at once for 2 hours."""
    starts = range(0, 8 * calls, 8)
    problem = Problem(
        calls=[
            Call(ship=f"S{h // 8 + 1}", arrival=h, departure=h + 6, volume_m3=800) for h in starts
        ],
        assets=[Asset(name="vessel", mode="ship", rate_m3_per_hour=400, fixed_cost=1000)],
        late_cost_per_hour=300,
        timezone="Europe/Oslo",
        start_date=date(2025, 1, 1),
    )
    jobs = tuple(
        Job(call=n, ship=f"S{n}", asset="vessel", units=1, start_hour=h, end_hour=h + 2)
        for n, h in enumerate(starts, 1)
    )
    stops = tuple(bunker(job.call, job.start_hour, job.end_hour, 800) for job in jobs)
    return problem, Plan(
        status="optimal",
        total_cost=1000,
        lower_bound=1000,
        fleet={"vessel": 1},
        costs={"fixed": 1000, "variable": 0, "late": 0, "wait": 0},
        jobs=jobs,
        itineraries=(Itinerary(asset="vessel", unit=1, stops=stops),),
    )


def coast():
    """A vessel from Aker, at 10 knots, works along Aker - Bay - Cove: passages of 60 and 120 miles.

    It gives 400 m³ at Aker in hours 0-1, sails to Cove in 1-19, gives 400 m³ there in 19-20 to a
    ship that should have left at 19, sails home in 20-38, reloads in 38-42 and is docked in 48-72.
    Fixed 1,000; 360 miles × 2; late 1 h × 100: 1,820. Half the calls are on time, as promised.
    """
    tank = {"tank_m3": 1000, "reload_hours": 4, "speed_knots": 10, "cost_per_mile": 2}
    problem = Problem(
        calls=[
            Call(ship="Alba", arrival=0, departure=5, volume_m3=400),
            Call(ship="Bora", arrival=10, departure=19, volume_m3=400, site="Cove"),
        ],
        assets=[Asset(name="vessel", mode="ship", rate_m3_per_hour=400, fixed_cost=1000, **tank)],
        passages=[Passage(("Bay", "Aker"), 60), Passage(("Bay", "Cove"), 120)],
        closures=[Closure(start=48, end=72, units=1)],
        site="Aker",
        late_cost_per_hour=100,
        min_on_time=0.5,
        period_hours=96,
    )
    stops = (
        bunker(1, 0, 1, 400),
        Stop(kind="sail", start_hour=1, end_hour=19, from_site="Aker", to_site="Cove"),
        bunker(2, 19, 20, 400),
        Stop(kind="sail", start_hour=20, end_hour=38, from_site="Cove", to_site="Aker"),
        Stop(kind="reload", start_hour=38, end_hour=42),
        Stop(kind="away", start_hour=48, end_hour=72),
    )
    job = Job(call=1, ship="Alba", asset="vessel", units=1, start_hour=0, end_hour=1)
    return problem, Plan(
        status="feasible",
        total_cost=1820,
        lower_bound=1000,
        on_time=0.5,
        fleet={"vessel": 1},
        costs={"fixed": 1000, "variable": 720, "late": 100, "wait": 0},
        jobs=(job, replace(job, call=2, ship="Bora", start_hour=19, end_hour=20, late_hours=1)),
        itineraries=(Itinerary(asset="vessel", unit=1, stops=stops),),
    )
