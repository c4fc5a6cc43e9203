"""A timetable whose calls have moved."""

from trunkline.core.arrays import Ints
from trunkline.core.problems import counted, warn
from trunkline.geodata.timetable import Timetable


def moved(timetable: Timetable, seconds: Ints) -> Timetable:
    """The same runs, with each stop event's arrival and departure later by its `seconds`."""
    events = timetable.stop_events
    times = {name: (events[name] + seconds).astype(events[name].dtype) for name in ("arrival_s", "departure_s")}
    return Timetable(**timetable.frames() | {"stop_events": events.assign(**times)})


def shifted(timetable: Timetable, seconds: Ints) -> Timetable:
    """The same runs, each later by its `seconds`. Where a vehicle can no longer make its next run, its block is cut."""
    runs = timetable.run_ends().assign(later=seconds)
    in_blocks = runs[runs.block_id != ""].sort_values(["block_id", "day", "leaves"])
    before = in_blocks.groupby(["block_id", "day"])[["arrives", "later"]].shift()
    gap = in_blocks.leaves - before.arrives
    misses = (gap >= 0) & (gap + in_blocks.later - before.later < 0)
    piece = misses.groupby([in_blocks.block_id, in_blocks.day]).cumsum().reindex(runs.index, fill_value=0)
    blocks = runs.block_id.mask(piece > 0, runs.block_id + "/" + (piece + 1).astype("str"))
    links, by_id = timetable.linked_runs, runs.set_index("vehicle_run")
    is_broken = links.to_run.map(by_id.leaves + by_id.later) < links.from_run.map(by_id.arrives + by_id.later)
    is_broken &= links.to_run.map(by_id.later) != links.from_run.map(by_id.later)
    if cuts := int(misses.sum() + is_broken.sum()):
        warn(
            f"after the shifts, vehicles miss the next run that the feed gives them {counted(cuts, 'time')}, so those "
            "blocks and links are cut; `rotations` plans new ones"
        )
    changed = {
        "vehicle_runs": timetable.vehicle_runs.assign(block_id=blocks.array),
        "linked_runs": links[~is_broken].reset_index(drop=True),
    }
    return Timetable(**moved(timetable, seconds[timetable.event_runs()]).frames() | changed)
