-- platform_stations
SELECT scenario, station, name, visits, tracks, bound, status, available, lacking, busiest_s, left_side, right_side, queueing, margin_min
FROM platform_stations ORDER BY lacking DESC, tracks DESC, visits DESC, station;

-- platform_stays
WITH _shown AS (
    SELECT scenario, station FROM platform_stations
    QUALIFY sum(visits) OVER (PARTITION BY scenario ORDER BY lacking DESC, tracks DESC, visits DESC, station) - visits < 30000
)
SELECT scenario, station, track, train, round(arrival_s)::int AS arrival_s, round(departure_s)::int AS departure_s, in_side, out_side,
    CASE WHEN route_id IS NULL AND in_side = out_side THEN 'turns back' WHEN route_id IS NULL THEN 'runs through'
        WHEN arrives_as IS NULL THEN 'starts' WHEN leaves_as IS NULL THEN 'ends' WHEN leaves_as <> arrives_as THEN 'forms another run'
        WHEN in_side = out_side THEN 'turns back' ELSE 'runs through' END AS kind,
    nullif(leaves_as, train) AS leaves_as
FROM platform_stays SEMI JOIN _shown USING (scenario, station) ORDER BY station, arrival_s, train;

-- shunt_moves
SELECT scenario, move, kind, platform, from_track, to_track, earliest_s, latest_s, next_move, fits, time_s, rank, blocked_by, blocked_at
FROM station_moves JOIN shunt_plan USING (scenario, move) ORDER BY earliest_s, move;

-- shunt_outcome
SELECT scenario, name, status, least_failures FROM shunt_outcome;

-- order_places
SELECT scenario, coalesce(name || ' → ' || to_name, kind) AS place, sum(decisions) AS decisions, sum(points) AS points
FROM order_decisions GROUP BY ALL ORDER BY points DESC, place;

-- order_errors
SELECT scenario, error_min, points, error_min = (SELECT _basis.error_min FROM order_basis AS _basis WHERE _basis.scenario = order_errors.scenario) AS stated
FROM order_errors ORDER BY error_min;
