"""A periodic network on OR-Tools CP-SAT, with a time for each event, for `measure.peer`. It prints the slack."""

import json
import sys

import pandas as pd
from ortools.sat.python import cp_model

activities = pd.DataFrame(json.load(sys.stdin)).drop(columns="activity").astype(int)
period, model = int(activities.period_min[0]), cp_model.CpModel()
times = {event: model.new_int_var(0, period - 1, "") for event in {*activities.from_event, *activities.to_event}}
weighted = []
for arc in activities.itertuples():
    slack, periods = model.new_int_var(0, min(arc.upper - arc.lower, period - 1), ""), model.new_int_var(0, 2, "")
    model.add(arc.lower % period + slack == times[arc.to_event] - times[arc.from_event] + period * periods)
    weighted.append(arc.weight * slack)
model.minimize(sum(weighted))
solver = cp_model.CpSolver()
solver.parameters.max_time_in_seconds = float(sys.argv[1])
solver.parameters.num_workers = 8  # with fewer it leaves out its neighbourhood searches
is_solved = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
print(json.dumps(round(solver.objective_value) if is_solved else None))
