-- composition_plan
SELECT scenario, status, currency, cost, bound FROM composition_plan;

-- unit_use
SELECT scenario, period, sum(used) AS units FROM unit_use GROUP BY ALL ORDER BY period;

-- set_compositions
SELECT scenario, period, train_set, unit_type, units, seats, peak_load, standing,
    row_number() OVER (PARTITION BY scenario, period ORDER BY peak_load DESC, train_set) AS place,
    count(*) OVER (PARTITION BY scenario, period) AS sets, sum(standing) OVER (PARTITION BY scenario, period) AS all_standing
FROM set_compositions
QUALIFY place <= 300
ORDER BY period, place;

-- rotation_plan
SELECT scenario, status, currency, cost, bound, estimated_fleet, feed_blocks FROM rotation_plan;

-- rotation_groups
SELECT scenario, group_type, fleet, empty_km FROM rotation_groups ORDER BY fleet DESC, group_type;

-- vehicle_days
WITH _ranked AS (
    SELECT *, dense_rank() OVER (PARTITION BY scenario, group_type ORDER BY block) AS _rank,
        count(DISTINCT block) OVER (PARTITION BY scenario, group_type) AS blocks
    FROM vehicle_days
)
SELECT scenario, group_type, blocks, block, name AS route, from_name, to_name, start_s, end_s
FROM _ranked LEFT JOIN routes USING (scenario, route_id)
WHERE (_rank - 1) % ceil(blocks / 80) = 0
ORDER BY block, start_s;

-- duty_plan
SELECT scenario, status, cost, bound, duties, hours, needed_hours FROM duty_plan;

-- duty_coverage
SELECT scenario, pool, start_s, needed, supplied FROM duty_coverage
ORDER BY sum(needed) OVER (PARTITION BY scenario, pool) DESC, pool, start_s;

-- crew_plan
SELECT scenario, status, currency, cost, bound, pay, legs FROM crew_plan;

-- duty_sheets
WITH _ranked AS (
    SELECT scenario, duty, pool, row_number() OVER (PARTITION BY scenario, pool ORDER BY duty) AS _rank,
        count(*) OVER (PARTITION BY scenario, pool) AS duties
    FROM crew_duties
)
SELECT scenario, pool, duties, duty, activity, name AS route, vehicle_run, from_name, to_name, start_s, end_s
FROM duty_sheets JOIN _ranked USING (scenario, duty) LEFT JOIN routes USING (scenario, route_id)
WHERE (_rank - 1) % ceil(duties / 80) = 0
ORDER BY duties DESC, duty, start_s, end_s;

-- operator_costs
SELECT scenario, operator, item, source, sum(cost) AS cost FROM operator_costs GROUP BY scenario, operator, item, source
QUALIFY bool_or(source NOT IN ('estimate', 'on_demand')) OVER (PARTITION BY scenario) ORDER BY operator, item, source;
