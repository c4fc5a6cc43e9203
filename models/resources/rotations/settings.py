"""The `rotations` section."""

from typing import Self

from pydantic import model_validator

from trunkline.core.problems import quoted
from trunkline.core.settings import Count, CountOrZero, Minutes, NonNegative, Settings, Source, Speed, TimeLimit
from trunkline.models.timetables.routes import RouteNames, RunSettings


class GroupSettings(Settings):
    """Vehicles that stay coupled, or a single one."""

    per_day: NonNegative | None = None
    """What one group costs to have. Default: the appraisal's `per_vehicle_year`, for a day."""
    vehicles: dict[str, Count] = {}
    """How many of each type it is made of. Default: one vehicle, which has the group's name."""
    routes: RouteNames | None = None
    """Those that it may work. Default: all."""


class RotationSettings(RunSettings):
    """Chain the runs into each vehicle's work, at the least cost of vehicles and empty runs."""

    turn_min: Minutes | None = None
    """The least time from an arrival to a departure, empty runs included. Default: `appraisal.layover_min`."""
    empty_runs: Source | None = None
    """`from_stop, to_stop, minutes, km`, one way; no others can be run. Default: 1.3 times the straight line."""
    empty_speed_kmh: Speed | None = None
    """Without `empty_runs`. Default: the mean speed of the group's runs."""
    per_empty_km: NonNegative | None = None
    """0 asks for the least fleet. Default: the appraisal's cost of that km and of its time."""
    groups: dict[str, GroupSettings] = {}
    """The types of group, by name. Default: one for each operator's buses, trams, metros and trains."""
    stock: dict[str, CountOrZero] = {}
    """The vehicles there are of each type. A type that is not listed is unlimited."""
    time_limit_s: TimeLimit = 300
    """The best plan so far is taken after this time."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.empty_runs and self.empty_speed_kmh:
            raise ValueError("`empty_runs` has its own minutes; leave out `empty_speed_kmh`")
        known = [vehicle for name, group in self.groups.items() for vehicle in group.vehicles or [name]]
        if unknown := [vehicle for vehicle in self.stock if vehicle not in known]:
            have = f"they are made of {quoted(known)}" if known else "state them"
            raise ValueError(f"`stock` has {quoted(unknown)}, which is in none of the `groups`; {have}")
        return self
