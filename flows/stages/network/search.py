"""The network that is best in the forecast."""

from collections.abc import Callable
from dataclasses import replace

from trunkline.core.problems import InputError
from trunkline.flows.engine.run import Run
from trunkline.flows.engine.stage import Layer, stage
from trunkline.flows.stages.appraisal import accounts
from trunkline.flows.stages.streets import walks_of
from trunkline.flows.stages.timetables.service import SERVICE
from trunkline.flows.stages.travel.choice import Riders
from trunkline.flows.stages.travel.connections import walking_of
from trunkline.models.line_search.finalists import Forecast, compare_finalists
from trunkline.models.line_search.plan import Plan, Today
from trunkline.models.line_search.tables import Finalists, Shortlist
from trunkline.models.network.problem import Design
from trunkline.models.network.settings import NetworkSettings
from trunkline.models.network.tables import CandidateGraph, CoreNetwork
from trunkline.models.travel.choice.tables import ModeSplit
from trunkline.models.travel.journeys.tables import Skims

from . import core_network, secondary
from .core_network import NETWORK
from .secondary import SECONDARY, Lines


def design(
    run: Run, graph: CandidateGraph, forecast: Callable[[Run, Lines | None], tuple[Riders, accounts.Accounts]]
) -> CoreNetwork:
    """The best lines by the scenario's objective. `forecast` tries some lines, or none, and publishes nothing."""
    settings, sections = run.sections[NETWORK], run.sections
    if not settings.searches:
        return core_network.design(run, graph)
    covering = core_network.design(run.interim, graph)
    riders, without = forecast(run, None)

    def tried(network: CoreNetwork) -> tuple[Forecast, Skims]:
        """A network that cannot be run within the limits of `frequencies` is shown at the headways of `service`."""
        lines, refusal = secondary.place(run.interim, graph, network), None
        try:
            _, own = forecast(run, lines)
        except InputError as error:
            refusal = str(error)
            _, own = forecast(replace(run, sections=sections.model_copy(update={"frequencies": None})), lines)
        appraisal = accounts.compare(run.interim, own, without)
        return Forecast(network, lines.secondary, own.split, appraisal, refusal), own.skims

    first, skims = tried(covering)
    plan = Plan(graph, settings, sections.get(SECONDARY), sections.or_default(SERVICE), sections[accounts.APPRAISAL])
    today = Today(
        riders.supply, riders.demand, riders.settings, riders.choice, riders.calibration, walking_of(run), walks_of(run)
    )
    listed = run(shortlisted, plan, today, covering, skims, first.split)
    designs, limits = listed.designs(), settings.for_covering()
    others = [tried(run.interim(searched_network, graph, limits, each, covering))[0] for each in designs[1:]]
    table = run(finalists, listed, [first, *others], riders.split, covering, settings).network_finalists
    chosen = [each for each, is_chosen in zip(designs, table.chosen, strict=True) if is_chosen]
    nothing_built = ((),) * len(designs[0])
    return run(searched_network, graph, limits, chosen[0] if chosen else nothing_built, covering)


@stage("line search", published=False)
def shortlisted(plan: Plan, today: Today, covering: CoreNetwork, skims: Skims, split: ModeSplit) -> Shortlist:
    from trunkline.models.line_search.search import shortlist

    return shortlist(plan, today, covering, skims.skims.merge(split.mode_trips))


@stage("searched network", layers=[Layer("network_edges")])
def searched_network(
    graph: CandidateGraph, settings: NetworkSettings, lines: Design, covering: CoreNetwork
) -> CoreNetwork:
    from trunkline.models.network.design import network_as

    return network_as(graph, settings, lines, covering)


@stage("finalists", layers=[Layer("finalist_lines")])
def finalists(
    listed: Shortlist, forecasts: list[Forecast], today: ModeSplit, covering: CoreNetwork, settings: NetworkSettings
) -> Finalists:
    return compare_finalists(listed, forecasts, today, covering, settings)
