-- modes
SELECT scenario, mode, sum(trips) AS trips FROM mode_trips GROUP BY ALL ORDER BY mode;

-- unassigned
SELECT scenario, reason, sum(trips) AS trips FROM unassigned_demand GROUP BY ALL ORDER BY trips DESC;

-- hours
SELECT scenario, if(hour < 0, hour + 24, hour) AS hour, sum(boardings) AS boardings
FROM hourly_boardings WHERE boardings > 0 GROUP BY 1, 2 ORDER BY 2;

-- route_riders
SELECT scenario, route_id, name, operator, feed = 'new' AS is_new, boardings, passenger_km, peak_load_factor
FROM route_loads JOIN routes USING (scenario, route_id)
QUALIFY row_number() OVER (PARTITION BY scenario ORDER BY feed = 'new' DESC, boardings DESC, route_id) <= 25
ORDER BY boardings DESC;

-- line_loads
WITH _busiest AS (
    SELECT scenario, route_id FROM route_loads JOIN routes USING (scenario, route_id)
    QUALIFY row_number() OVER (PARTITION BY scenario ORDER BY feed = 'new' DESC, boardings DESC, route_id) <= 25
)
SELECT scenario, route_id, direction, from_stop, to_stop, round(riders, 1) AS riders
FROM link_loads JOIN _busiest USING (scenario, route_id)
ORDER BY route_id, direction, position, riders DESC;
