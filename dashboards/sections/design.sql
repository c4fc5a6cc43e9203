-- network_solution
SELECT scenario, status, covered_trips, bound, gap, cost, length, max_cost, max_length FROM network_solution;

-- new_lines
WITH _won AS (SELECT scenario, line, max(won_trips) AS busiest_edge FROM network_edges GROUP BY ALL)
SELECT scenario, line, stations, length, cost, busiest_edge FROM network_lines JOIN _won USING (scenario, line) ORDER BY line;

-- new_line_riders
SELECT scenario, name AS line, boardings, peak_load_factor
FROM route_loads JOIN routes USING (scenario, route_id) WHERE feed = 'new';

-- station_solution
SELECT scenario, status, covered_weight, total_weight, weight FROM station_solution;

-- network_search
SELECT scenario, objective, estimated, forecast FROM network_search;

-- finalists
SELECT scenario, finalist, chosen, stations, length, cost, riders, net_benefit, refusal FROM network_finalists;

-- finalist_lines
SELECT scenario, finalist, geometry FROM finalist_lines;
