"""The first gate closure of a case, as often as is wished, each time with new scenarios."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from cosim.clearing.clear import clear
from cosim.clearing.problem import Problem
from cosim.engine.exchange import Exchange
from cosim.engine.world import World
from cosim.errors import refuse
from cosim.experiment.sharing_checks import unused_sharing_keys
from cosim.experiment.study import Case, Study
from cosim.forecast import prepare, train
from cosim.forecast.spread import Spread, in_memory
from cosim.market.forecasts import PowerForecast, ScenarioSet
from cosim.market.messages import Window
from cosim.market.post import Post
from cosim.plugins import Loader
from cosim.streams import Streams

MEMBER = 0


def warnings_under(study: Study, rules: Mapping[str, str]) -> list[str]:
    """The study's warnings, with unused keys judged as if the market had these `rules` too."""
    written = [case.scenario for case in study.cases]
    stale = set(unused_sharing_keys(written))
    meant = [s.model_copy(update={"market": s.market.model_copy(update=rules)}) for s in written]
    unused = stale.intersection(unused_sharing_keys([*written, *meant]))
    return [warning for warning in study.warnings if warning in unused or warning not in stale]


def make_ready(
    cases: Sequence[Case], spread: Spread, warn: Callable[[list[str]], object]
) -> list[Case]:
    """Those that make a forecast, with it trained and their weather computed. Raises InputError."""
    refuse(
        f"{case.system.name}: has no wind farms to sample" for case in cases if not case.system.wind
    )
    perfect = [case.name for case in cases if case.scenario.market.commitment == "perfect"]
    cause = "market.commitment is 'perfect', which makes no forecast to sample"
    refuse([cause] * (len(perfect) == len(cases)))
    warn([f"case '{name}' is left out, as {cause}" for name in perfect])
    ready = [case for case in cases if case.name not in perfect]
    winds = [case.wind for case in ready]
    train(winds, spread)
    prepare(winds, [MEMBER], spread, in_memory)
    return ready


class Gate:
    """The case's own agents make the problem. With no `batch`, it is that of member 0's run."""

    def __init__(self, case: Case, window: Window, batch: str | None = None) -> None:
        self._case, self._window = case, window
        system, scenario, post = case.system, case.scenario, Post()
        self._seen_until = scenario.market.gate_closure - 25
        streams = Streams(scenario.seed, MEMBER, batch)
        exchange = Exchange(system, scenario, streams, post, Loader(case.plugins), clear)
        world = World(system, scenario, case.wind, MEMBER, exchange.briefed, batch)
        world.reveal(post, window, self._seen_until)
        self.problem = exchange.day_ahead_problem(window)
        self.market, self._desk = exchange.market, exchange.desk

    def on_fresh(self, problem: Problem, batch: str, scenarios: int) -> Problem:
        """With new draws of the case's own forecast of all farms, whatever was shared of it."""
        scenario, window = self._case.scenario, self._window
        hours, parts = scenario.hours + scenario.hours_beyond, []
        for part in count():
            truth, forecaster = self._case.wind.of_member(MEMBER, hours, f"{batch}.{part}")
            assert forecaster is not None
            seen = truth.until(self._seen_until)
            parts.append(forecaster.forecast(seen, window.first, window.hours).paths())
            if sum(map(len, parts)) >= scenarios:
                break
        path_mw = np.concatenate(parts)[:scenarios]
        wind = PowerForecast(path_mw.mean(axis=0), ScenarioSet.equally_likely(path_mw))
        fresh = self._desk.scenarios(window, problem.variable, wind)
        return replace(problem, scenarios=fresh or problem.as_offered)
