-- tour_legs
SELECT scenario, leg, route, from_name, departure_s, to_name, arrival_s, visit, lon, lat, geometry
FROM tour_legs JOIN tour_rides USING (scenario, leg) ORDER BY leg;

-- tour_plan
SELECT scenario, status, start_s, end_s, stay_min FROM tour_plan;
