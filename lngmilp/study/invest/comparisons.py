"""The chosen plan beside the other ways to decide, and under other assumptions."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache

from lngmilp.investment import (
    Alternative,
    FuturePlan,
    Investment,
    Order,
    Outcome,
    Returns,
    Sensitivity,
)
from lngmilp.model.options import Ints
from lngmilp.plan import Status
from lngmilp.study.invest.answer import charters_of, in_brief, in_full, part_of, summed
from lngmilp.study.invest.questions import IN_TURN, Point, Questions, Way, verdict
from lngmilp.study.invest.reasons import what_it_lacks, why_not_held
from lngmilp.study.invest.search import Choice, met
from lngmilp.study.invest.supply import BOUGHT
from lngmilp.study.invest.tree import Tree
from lngmilp.study.invest.variants import Variant
from lngmilp.study.plans import TIE, judge

_NOT_REACHED = Way(None, 0.0, "unknown")
_FORESIGHT = "perfect foresight"


def compared(questions: Questions, variants: Sequence[Variant]) -> Investment:
    """The whole answer, once there is a plan."""
    main, tree = questions.main, questions.tree
    assert main.best
    result = in_full(tree, main.best, questions.proven(main.best), questions.runner.gap)
    labels = ["all at once", IN_TURN, "do nothing"]
    if futures := tree.outlook.futures:
        labels += [_FORESIGHT, "wait", *(f"plan for {future.name}" for future in futures)]
    brief = cache(in_brief)  # many alternatives come to the same plan
    return replace(
        result,
        futures=tuple(_with_regret(questions, result.futures)),
        alternatives=tuple(
            _foresight(questions)
            if label == _FORESIGHT
            else _other_way(questions, label, main.best, brief)
            for label in labels
        ),
        sensitivity=tuple(_sensitivity(questions, variants, main.best, result.orders)),
    )


def _alternative(label: str, way: Way, found: Investment | None, beside: Way) -> Alternative:
    bound = None if way.bound == math.inf else way.bound
    if found is None or found.present_cost is None:
        return Alternative(label=label, status=way.status, lower_bound=bound)
    other_cost = beside.best.cost if beside.best else math.inf
    return Alternative(
        **part_of(found, Returns),
        label=label,
        status=way.status,
        lower_bound=met(way.bound, found.present_cost),
        verdict=verdict(found.present_cost, way.bound, other_cost, beside.bound),
        orders=found.orders,
        futures=tuple(Outcome(**part_of(future, Outcome)) for future in found.futures),
    )


def _other_way(
    questions: Questions, label: str, plan: Choice, brief: Callable[[Tree, Choice], Investment]
) -> Alternative:
    tree, way = questions.tree, questions.ways.get(label, _NOT_REACHED)
    found = brief(tree, way.best) if way.best else None
    alternative = _alternative(label, way, found, Way.of(questions.main))
    if label == IN_TURN or way.is_provisional:
        # Whichever choices it should have made, it cannot beat the best plan of all.
        bound = None if label == IN_TURN else met(questions.main.bound, plan.cost)
        alternative = replace(
            alternative, lower_bound=bound, bound_given_choices=alternative.lower_bound
        )
    if (search := questions.limited.get(label)) is None:
        return alternative
    reasons = list(what_it_lacks(label, tree, search, plan))
    if (search.supply.fewest[BOUGHT] < tree.supply.fewest[BOUGHT]).any():
        reasons.append("it leaves out an order that was given as already decided")
    return replace(alternative, reasons=tuple(reasons))


def _foresight(questions: Questions) -> Alternative:
    """Each future's own best plan, weighted."""
    outlook, plans, bound = questions.outlook, list[FuturePlan](), 0.0
    for future, tree, search in zip(
        outlook.futures, questions.alone, questions.foresight, strict=True
    ):
        assert search.best  # each has been offered the plan's own path
        alone = in_brief(tree, search.best)
        bound += future.weight * search.bound
        charters = tuple(charters_of(alone.stages))
        plans.append(
            FuturePlan(
                name=future.name,
                weight=future.weight,
                present_cost=alone.present_cost,
                orders=alone.orders,
                charters=charters,
                stages=alone.stages,
            )
        )
    # With foresight the futures share no order, so there is nothing to commit to today.
    found = summed(outlook, plans)
    status: Status = judge(found.present_cost, bound, questions.runner.gap)
    return _alternative(_FORESIGHT, Way(None, bound, status), found, Way.of(questions.main))


def _with_regret(questions: Questions, futures: Sequence[FuturePlan]) -> Iterator[FuturePlan]:
    for future, alone in zip(futures, questions.foresight, strict=True):
        cost = future.present_cost or 0.0
        regret, most = (cost - met(least, cost) for least in (alone.cost, alone.bound))
        yield replace(future, regret=regret, most_regret=most)


def _sensitivity(
    questions: Questions, variants: Sequence[Variant], plan: Choice, planned: Sequence[Order]
) -> Iterator[Sensitivity]:
    """Each point that was asked for, and those of the default ones that have become clear."""
    points = {point.variant: point for point in questions.points}
    for variant in variants:
        point = points.get(variant)
        if variant.is_optional and not (point and questions.is_clear(point)):
            continue
        held = Alternative(label="held", status="unknown")
        best = Alternative(label="best", status="unknown")
        if point:
            held, best = _at_point(point, plan.units[:, questions.tree.paths])
        kept = planned if held.present_cost is None else held.orders
        today = [{(o.asset, o.year, o.units) for o in orders} for orders in (kept, best.orders)]
        yield Sensitivity(
            key=variant.key,
            value=variant.value,
            base_value=variant.base_value,
            held=held,
            best=best,
            changes_decision=best.present_cost is not None and today[0] != today[1],
        )


def _at_point(point: Point, planned: Ints) -> tuple[Alternative, Alternative]:
    """The plan held, whose units [w, f, s, k] are `planned`, and the best plan."""
    tree = point.tree
    held, best = Way.of(point.held) if point.held else _NOT_REACHED, Way.of(point.best)
    if held.best and best.best and held.best.cost <= best.best.cost * (1 + TIE):
        # A tie is no reason to change the plan.
        best = best._replace(best=held.best)
    choices = {way.best for way in (held, best)}
    found = {choice: in_brief(tree, choice) if choice else None for choice in choices}
    kept = replace(_alternative("held", held, found[held.best], best), verdict=None)
    if held.status == "infeasible" and point.held:
        kept = replace(kept, reasons=tuple(why_not_held(tree, point.held, planned)))
    if best.best is held.best and best.status == "feasible" and not best.bound:
        best = _NOT_REACHED  # no other plan has been looked at
    afresh = _alternative("best", best, found.get(best.best), held)
    if not held.best:
        afresh = replace(afresh, verdict="cheaper" if best.best and kept.reasons else None)
    return kept, afresh
