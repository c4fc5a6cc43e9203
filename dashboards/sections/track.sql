-- railway_stations
SELECT scenario, station, name, tracks, lon, lat FROM railway_stations ORDER BY station;

-- railway_sections
SELECT scenario, from_station, to_station, tracks, run_min, km, vehicles FROM railway_sections ORDER BY from_station, to_station;

-- railway_runs
WITH _numbered AS (SELECT scenario, station, row_number() OVER (PARTITION BY scenario ORDER BY station) - 1 AS place FROM railway_stations),
_timed AS (SELECT *, min(arrival_s) OVER (PARTITION BY scenario, vehicle_run) AS start_s FROM railway_times JOIN _numbered USING (scenario, station))
SELECT scenario, vehicle_run, round(start_s)::int AS start_s, string_agg(place, ' ' ORDER BY sequence) AS station_places,
    string_agg(round(arrival_s - start_s)::int || ' ' || round(departure_s - start_s)::int, ' ' ORDER BY sequence) AS seconds_after
FROM _timed GROUP BY scenario, vehicle_run, start_s ORDER BY start_s, vehicle_run;

-- railway_routes
SELECT scenario, vehicle_run, name AS route
FROM vehicle_runs JOIN routes USING (scenario, route_id) SEMI JOIN railway_times USING (scenario, vehicle_run) ORDER BY vehicle_run;

-- railway_breaches
SELECT scenario, rule, station, to_station, first_run, second_run, time_s FROM railway_breaches
QUALIFY (row_number() OVER (PARTITION BY scenario ORDER BY time_s, station, first_run, second_run) - 1) % ceil(count(*) OVER (PARTITION BY scenario) / 5000) = 0
ORDER BY time_s;

-- railway_trouble
SELECT scenario, rule, least(station, to_station) AS station, CASE WHEN to_station IS NOT NULL THEN greatest(station, to_station) END AS to_station,
    count(*) AS pairs, min(time_s) AS first_s
FROM railway_breaches GROUP BY ALL ORDER BY pairs DESC, station, to_station, rule;

-- extra_services
SELECT scenario, service, from_name, to_name, trains, first_s, interval_min, journey_min, wait_min, held_at FROM extra_services ORDER BY service;

-- extra_train_plan
SELECT scenario, status, journey_min, bound_min, wait_min FROM extra_train_plan;

-- extra_runs
SELECT DISTINCT scenario, service, train, vehicle_run FROM extra_train_times ORDER BY service, train;

-- extra_riders
SELECT scenario, service, sum(boardings) AS boardings
FROM hop_loads JOIN (SELECT DISTINCT scenario, service, vehicle_run FROM extra_train_times) USING (scenario, vehicle_run)
GROUP BY ALL ORDER BY service;
