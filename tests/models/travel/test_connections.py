"""Access links and walks between the stops of the made-up town."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from trunkline.models.travel.connections.links import connect
from trunkline.models.travel.connections.settings import ConnectionSettings


def test_access_is_on_foot_then_by_feeder_and_ends_at_its_limit(town_zones, town_feed):
    links = connect(town_zones, town_feed, ConnectionSettings()).access_links.set_index(["zone_id", "stop_id"]).minutes
    assert links["A", "B"] == pytest.approx(0.8 * 1.25 / 4.8 * 60 + 10 + 1.2 * 1.25 / 15 * 60)
    assert ("A", "D") not in links.index
    assert "E" not in links.index


def test_the_feeds_rules_override_walks_and_the_usual_change(town_zones, town_feed):
    rules = pd.DataFrame(
        {
            "from_stop": ["A", "C", "B"],
            "to_stop": ["D", "C", "B"],
            "allowed": [True, False, True],
            "minutes": [7, np.nan, 0],
        }
    )
    links = connect(
        town_zones, replace(town_feed, transfer_rules=rules), ConnectionSettings(max_transfer_walk_m=0)
    ).transfer_links
    assert links.to_numpy().tolist() == [["A", "A", 2], ["A", "D", 7], ["B", "B", 0], ["D", "D", 2]]
