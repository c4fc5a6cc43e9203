import pytest

from support.feeds import read_feed
from support.files import write_files
from support.town import feed_files, point_zones


@pytest.fixture
def town_feed(tmp_path):
    return read_feed(write_files(tmp_path / "gtfs", feed_files()))


@pytest.fixture
def town_zones(tmp_path):
    return point_zones(tmp_path)
