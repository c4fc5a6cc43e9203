-- delay_policies
SELECT scenario, policy, is_own, count(*) AS days, avg(passenger_min) AS passenger_min,
    quantile_cont(passenger_min, 0.1) AS good_day_min, quantile_cont(passenger_min, 0.9) AS bad_day_min, avg(bound_min) AS bound_min,
    avg(missed_riders) AS missed_riders, avg(holds) AS holds, count(rerouted_min) AS rerouted_days, avg(rerouted_min) AS rerouted_min,
    avg(stranded_riders) AS stranded_riders
FROM delay_days GROUP BY ALL ORDER BY passenger_min, policy;

-- delay_stations
SELECT scenario, name, lon, lat, changers, missed_riders, holds FROM delay_stations
QUALIFY row_number() OVER (PARTITION BY scenario ORDER BY missed_riders DESC, changers DESC, station) <= 500
ORDER BY missed_riders DESC, changers DESC, station;

-- reduced_hours
SELECT scenario, route_id, name, start_s, runs, kept FROM reduced_hours
ORDER BY sum(runs) OVER (PARTITION BY scenario, route_id) DESC, route_id, start_s;

-- reduced_plan
SELECT scenario, status, cost, bound, hours, full_hours, priority_kept FROM reduced_plan;

-- rescue_plan
SELECT scenario, status, currency, rent, lateness, compensation, without_rescue FROM rescue_plan;

-- rescue_stops
SELECT scenario, vehicle, kind, sequence,
    (SELECT arg_min(station, kind = 'name') FROM railway_names AS _names WHERE _names.scenario = _stops.scenario AND lower(spelling) = lower(_stops.station)) AS station,
    arrival_s, departure_s
FROM rescue_stops AS _stops ORDER BY vehicle, sequence;

-- rescue_vehicles
SELECT scenario, vehicle, kind, start_s, end_s, passengers, rent FROM rescue_vehicles ORDER BY vehicle;

-- rescue_runs
SELECT scenario, request, sum(passengers) AS passengers FROM rescue_groups GROUP BY ALL ORDER BY passengers DESC, request;
