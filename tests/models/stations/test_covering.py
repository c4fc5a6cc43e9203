"""The parts of the covering search, each against enumeration."""

from itertools import combinations

import numpy as np
import pytest
from scipy import sparse

from trunkline.models.solving.deadline import Deadline
from trunkline.models.stations import covering
from trunkline.models.stations.incidence import incidence_of
from trunkline.models.stations.probing import hopeful_sites
from trunkline.models.stations.swapping import annealed

SITES, COUNT = 18, 4


class Instance:
    """Sites overlap at random, which leaves the relaxation a gap. Odd seeds force a site, and from 2 some clash."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.covers = random.random((80, SITES)) < 0.25
        self.worth = random.integers(1, 50, 80).astype(float)
        self.forced = np.arange(seed % 2)
        self.clashes = random.permutation(SITES).reshape(-1, 2)[: 6 * (seed >= 2)]
        self.incidence = incidence_of(sparse.csr_array(self.covers * 1.0), self.worth, self.clashes)
        self.values = {
            chosen: self.worth @ self.covers[:, chosen].any(axis=1)
            for chosen in combinations(range(SITES), COUNT)
            if set(chosen) >= set(self.forced) and not any(set(chosen) >= set(pair) for pair in self.clashes.tolist())
        }
        self.best = max(self.values.values())

    def choose(self, gap=0):
        attraction = sparse.csr_array(self.covers * self.worth[:, None])
        cover = covering.choose_sites(attraction, COUNT, self.forced, self.clashes, 60, gap)
        return cover, self.values[tuple(sorted(cover.sites))]


@pytest.mark.parametrize("seed", range(4))
def test_annealing_gets_from_the_worst_choice_to_the_best(seed):
    instance = Instance(seed)
    worst = np.array(min(instance.values, key=instance.values.get))
    chosen = annealed(instance.incidence, worst, instance.forced, Deadline.after(np.inf))
    assert instance.values[tuple(sorted(chosen))] == instance.best


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("part", [0.97, 0.99, 0.9999])
def test_probing_keeps_every_site_of_every_better_choice(seed, part):
    instance = Instance(seed)
    to_beat = part * instance.best
    needed = {site for chosen, value in instance.values.items() if value > to_beat for site in chosen}
    hopeful = set(
        hopeful_sites(instance.incidence, COUNT, instance.forced, np.arange(SITES), to_beat, Deadline.after(np.inf))
    )
    assert needed <= hopeful
    assert len(hopeful) < SITES or part < 0.9999


@pytest.mark.parametrize("seed", range(8))
def test_the_proof_finds_the_best_choice_from_a_poor_one(monkeypatch, seed):
    instance = Instance(seed)
    poor = np.array(sorted(instance.values, key=instance.values.get)[-30])
    monkeypatch.setattr(covering, "annealed", lambda *_: poor)
    monkeypatch.setattr(covering, "undominated", lambda *_: None)  # so that the sites keep their numbers
    cover, value = instance.choose()
    assert (value, cover.bound, cover.proven) == (instance.best, pytest.approx(instance.best), True)
    for gap in (0.02, 0.05, 0.5):
        cover, value = instance.choose(gap)
        assert instance.best - 1e-6 <= cover.bound <= value * (1 + gap) + 1e-6
        assert value == instance.best or not cover.proven
