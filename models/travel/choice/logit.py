"""Choice probabilities and logsums. Arrays are row of demand × mode, in the order of `CHOICE_MODES`."""

from dataclasses import dataclass, field, replace

import numpy as np

from trunkline.core.arrays import Floats
from trunkline.models.solving.compiled import kernel

BURDENS = ("access", "ride", "waiting", "changes", "fare")


@dataclass(frozen=True)
class Options:
    """What each row of demand can choose from."""

    utility: Floats
    served: Floats
    """The part of the desired times at which the mode is available."""
    nest_scale: float
    per_minute: Floats
    per_money: Floats
    """The utility of a minute on board, and of a unit of money."""
    one_transit: bool = False
    """Transit is one alternative, and each of its modes stands for the times at which the best journey is by it."""
    without_car: Floats | float = 0.0
    """The part of the trips that cannot go by car."""
    car_only: Floats | float = 0.0
    """The part that goes by car or not at all."""
    burdens: dict[str, Floats] = field(default_factory=dict)
    """For each of `BURDENS`, the utility that it takes away."""

    def shifted(self, shift: Floats) -> "Options":
        """The same options, with `shift` added to their utility."""
        return replace(self, utility=self.utility + shift)

    @property
    def transit_served(self) -> Floats:
        """The part of the desired times that has a journey by any transit mode."""
        transit = self.served[:, 1:]
        return np.minimum(transit.sum(axis=1), 1) if self.one_transit else transit.max(axis=1)

    @property
    def choosing(self) -> Floats:
        """The part of the trips that can choose between car and transit."""
        return self.served[:, 0] * (1 - self.without_car - self.car_only)

    @property
    def captive(self) -> Floats:
        """The part that goes by transit or not at all."""
        return 1 - self.car_only - self.choosing

    def choose(self) -> tuple[Floats, Floats]:
        """Each mode's share among those who can take any, and their mean logsum at the times when there is a mode."""
        utility, served = (np.require(values, float, ["C", "W"]) for values in (self.utility, self.served))
        if self.one_transit:
            shares, logsum = _car_or_transit(utility, served)
        else:
            shares, logsum = _nested_logit(utility, served, self.nest_scale)
        return shares, np.where(np.isinf(logsum), np.nan, logsum)

    def choose_without_car(self) -> tuple[Floats, Floats]:
        """The same among those who cannot drive."""
        served = self.served.copy()
        served[:, 0] = 0
        return replace(self, served=served).choose()

    def shares(self) -> Floats:
        """Each mode's share of all trips. The rest have no way to travel."""
        choosing, captive = self.choosing, self.captive
        shares = choosing[:, None] * self.choose()[0]
        if captive.any():
            shares += captive[:, None] * self.choose_without_car()[0]
        shares[:, 0] += self.car_only * self.served[:, 0]
        return shares


@kernel
def _car_or_transit(utility: Floats, served: Floats) -> tuple[Floats, Floats]:
    """The car against transit, at the part s of the desired times that has a journey.

    With W = Σ served · exp(utility) over the transit modes and C = exp(the car's utility), transit's share is
    1 / (1 / s + C / W) and the logsum is log C + s · log(1 + W / (s C)). Both rise with s and with W, and a better
    timetable lowers neither. Without a car, everybody who has a journey takes it.
    """
    shares, logsum = np.zeros(utility.shape), np.full(len(utility), -np.inf)
    for row in range(len(utility)):
        reach, top = 0.0, -np.inf
        for mode in range(1, utility.shape[1]):
            if served[row, mode] > 0:
                reach += served[row, mode]
                top = max(top, utility[row, mode])
        weight = 0.0
        for mode in range(1, utility.shape[1]):
            if served[row, mode] > 0:
                shares[row, mode] = served[row, mode] * np.exp(utility[row, mode] - top)
                weight += shares[row, mode]
        if served[row, 0] > 0:
            shares[row, 0], logsum[row] = 1.0, utility[row, 0]
        if reach == 0:
            continue
        transit = top + np.log(weight / reach)
        if served[row, 0] > 0:
            lead = transit - utility[row, 0]
            riding = reach / (1 + np.exp(-lead))
            shares[row, 0] = max(1 - riding, 0.0)
            logsum[row] += reach * (max(lead, 0.0) + np.log1p(np.exp(-abs(lead))))
            for mode in range(1, utility.shape[1]):
                shares[row, mode] *= riding / weight
        else:
            logsum[row] = transit
            for mode in range(1, utility.shape[1]):
                shares[row, mode] = served[row, mode]
    return shares, logsum


@kernel
def _nested_logit(utility: Floats, served: Floats, scale: float) -> tuple[Floats, Floats]:
    """The first mode against a nest of the others; with scale 1, the multinomial logit.

    A mode that runs for part of the day competes only then. Modes are taken to fall away one after another, as they do
    in the early morning: whenever a rarer mode is available, so are the commoner ones.
    """
    shares, logsum, weights = np.zeros(utility.shape), np.zeros(len(utility)), np.zeros(utility.shape[1])
    for row in range(len(utility)):
        done, weighed_for = 0.0, np.inf
        while True:
            level, top = np.inf, -np.inf  # the modes served beyond `done` are all there up to `level`
            for mode in range(len(weights)):
                if served[row, mode] > done:
                    level, top = min(level, served[row, mode]), max(top, utility[row, mode] if mode else -np.inf)
            if level == np.inf:
                break
            total = 0.0
            for mode in range(1, len(weights)):
                if served[row, mode] <= done:
                    weights[mode] = 0.0
                elif top != weighed_for:  # else it stands from the level before
                    weights[mode] = 1.0 if utility[row, mode] == top else np.exp((utility[row, mode] - top) / scale)
                total += weights[mode]
            weighed_for = top
            car, nest = utility[row, 0] if served[row, 0] > done else -np.inf, top + scale * np.log(total)
            lesser = np.exp(-abs(car - nest))
            driving, riding = (1.0, lesser) if car > nest else (lesser, 1.0)
            shares[row, 0] += (level - done) * driving / (1 + lesser)
            for mode in range(1, len(weights)):
                shares[row, mode] += (level - done) * riding / (1 + lesser) * weights[mode] / max(total, 1.0)
            logsum[row] += (level - done) * (max(car, nest) + np.log(1 + lesser))
            done = level
        logsum[row] = logsum[row] / done if done else -np.inf
    return shares, logsum
