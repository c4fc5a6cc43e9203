-- on_demand_comparison
SELECT scenario, service, served_share, carried_share, wait_min, ride_min, vehicles, km, cost, currency FROM on_demand_comparison ORDER BY service;

-- on_demand_spread
SELECT scenario, count(*) AS days, avg(requests) AS requests, sum(served) / sum(requests) AS served_share,
    quantile_cont(served / nullif(requests, 0), 0.1) AS bad_day_share, quantile_cont(served / nullif(requests, 0), 0.9) AS good_day_share,
    avg(vehicles) AS vehicles, avg(driving_min) AS driving_min, max(status) FILTER (status <> 'optimal') AS unproven, max(gap) AS gap
FROM on_demand_days GROUP BY ALL;

-- on_demand_stops
WITH _typical AS (
    SELECT scenario, day FROM on_demand_days
    QUALIFY row_number() OVER (PARTITION BY scenario ORDER BY served / greatest(requests, 1), day) = (count(*) OVER (PARTITION BY scenario) + 1) // 2)
SELECT scenario, day, vehicle, sequence,
    (SELECT arg_min(station, kind = 'name') FROM railway_names AS _names WHERE _names.scenario = _stops.scenario AND lower(spelling) = lower(_stops.station)) AS station,
    arrival_s, departure_s,
    (SELECT coalesce(sum(passengers), 0)::int FROM on_demand_requests AS _booked
     WHERE (_booked.scenario, _booked.day, _booked.vehicle) = (_stops.scenario, _stops.day, _stops.vehicle)
        AND pickup_s <= departure_s AND dropoff_s > departure_s) AS aboard
FROM on_demand_stops AS _stops SEMI JOIN _typical USING (scenario, day) ORDER BY vehicle, sequence;

-- on_demand_trains
SELECT scenario, vehicle_run FROM on_demand_trains ORDER BY vehicle_run;
