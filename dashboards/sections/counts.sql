-- counted
WITH _places AS (
    SELECT scenario, id, min(name) AS name, avg(lon) AS lon, avg(lat) AS lat
    FROM (SELECT scenario, stop_id AS id, name, lon, lat FROM stops
          UNION SELECT scenario, station, coalesce(station_name, name), lon, lat FROM stops)
    GROUP BY ALL
)
SELECT c.scenario, count_id, measure, observed, modelled, geh, f.held_out,
    concat_ws(', ', nullif(c.mode, ''), coalesce(r.name, nullif(c.route_id, '')), a.name || coalesce(' → ' || b.name, '')) AS name,
    (a.lon + coalesce(b.lon, a.lon)) / 2 AS lon, (a.lat + coalesce(b.lat, a.lat)) / 2 AS lat
FROM counts c JOIN count_fit f USING (scenario, count_id)
LEFT JOIN routes r ON r.scenario = c.scenario AND r.route_id = c.route_id
LEFT JOIN _places a ON a.scenario = c.scenario AND a.id = c.stop_id
LEFT JOIN _places b ON b.scenario = c.scenario AND b.id = c.to_stop
ORDER BY abs(modelled - observed) DESC, count_id;

-- penalties
SELECT scenario, penalty, stated, fitted FROM fitted_penalties;
