"""The clock of one member: a tick is an hour."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from cosim.clearing.clear import Clear, clear
from cosim.engine.exchange import Exchange
from cosim.engine.recorder import Recorder
from cosim.engine.world import World
from cosim.errors import PluginError, SolveError
from cosim.forecast import Wind
from cosim.market.messages import Window
from cosim.market.post import Post
from cosim.plugins import Loader, Sources
from cosim.results.tables import Tables
from cosim.settings import Scenario
from cosim.streams import Streams
from cosim.system import HOUR, System


class Simulation:
    def __init__(
        self,
        system: System,
        scenario: Scenario,
        case: str,
        member: int,
        plugins: Sources,
        wind: Wind,
        post: Post | None = None,
        clear: Clear = clear,
    ) -> None:
        self._scenario = scenario
        self.post = post or Post(logged=scenario.output.messages)
        streams = Streams(scenario.seed, member)
        self.exchange = Exchange(system, scenario, streams, self.post, Loader(plugins), clear)
        self.world = World(system, scenario, wind, member, self.exchange.briefed)
        self._recorder = Recorder(system, scenario.start_time, case, member, self.exchange.bidders)

    def run(self, after: Callable[[int], object] = lambda hour: None) -> Tables:
        rules, hours = self._scenario.market, self._scenario.hours
        for hour in range(rules.gate_closure - 24, hours):
            midnight = hour + 24 - rules.gate_closure
            if midnight % 24 == 0 and midnight < hours:
                self._day_ahead(hour, Window("day_ahead", midnight, 24 + rules.lookahead_hours))
            if hour >= 0:
                if length := rules.recommitment_hours(hour):
                    self._recommit(Window("recommitment", hour, length))
                self._real_time(Window("real_time", hour, rules.dispatch_hours(hour)))
                after(hour)
            self._recorder.messages(hour, self.post.take_log())
        return self._recorder.tables()

    def _day_ahead(self, hour: int, window: Window) -> None:
        # The gate closes as the hour begins, so its wind and failures have not been seen.
        self.world.reveal(self.post, window, seen_until=hour - 1)
        with self._naming_failures(window):
            record = self.exchange.trade_day_ahead(window)
        self._recorder.day_ahead(window, record, self.world.wind.power(window.first, 24))

    def _recommit(self, window: Window) -> None:
        self.world.reveal(self.post, window, seen_until=window.first)
        with self._naming_failures(window):
            self._recorder.solve(window, self.exchange.recommit(window))

    def _real_time(self, window: Window) -> None:
        self.world.reveal(
            self.post, window, seen_until=window.first, brief=self.exchange.shares_hourly
        )
        with self._naming_failures(window):
            record, meters = self.exchange.trade_hour(window)
        self._recorder.hour(window, record, meters)

    @contextmanager
    def _naming_failures(self, window: Window) -> Iterator[None]:
        try:
            yield
        except (SolveError, PluginError) as error:
            time = self._scenario.start_time + window.first * HOUR
            market = window.market.replace("_", "-")
            error.args = (f"{market} clearing of {time:%Y-%m-%d %H:%M}: {error}",)
            raise
