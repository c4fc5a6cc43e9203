"""What the search is given: the lines that could be built, and the study that they would be part of."""

from dataclasses import dataclass

from trunkline.models.appraisal.settings import AppraisalSettings
from trunkline.models.network.secondary.settings import SecondarySettings
from trunkline.models.network.settings import NetworkSettings
from trunkline.models.network.tables import CandidateGraph
from trunkline.models.timetables.service.settings import ServiceSettings
from trunkline.models.travel.choice.tables import Calibration
from trunkline.models.travel.choice.utilities import ModeChoice
from trunkline.models.travel.connections.settings import ConnectionSettings
from trunkline.models.travel.demand.tables import Demand
from trunkline.models.travel.journeys.settings import AssignmentSettings
from trunkline.models.travel.journeys.supply import Supply
from trunkline.models.travel.walking.walks import Walks


@dataclass(frozen=True)
class Plan:
    """How new lines would be built, run and appraised."""

    graph: CandidateGraph
    network: NetworkSettings
    secondary: SecondarySettings | None
    service: ServiceSettings
    appraisal: AppraisalSettings


@dataclass(frozen=True)
class Today:
    """The scenario without new lines."""

    supply: Supply
    demand: Demand
    assignment: AssignmentSettings
    choice: ModeChoice | None
    calibration: Calibration | None
    walking: ConnectionSettings
    walks: Walks
