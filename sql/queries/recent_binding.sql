-- After step 3: each group's five-minute binding values, scaled like its errors.
WITH binding AS (FROM recent WHERE market = 'rtd' AND vintage = 'binding')
SELECT area, interval_start, demand_mw, solar_mw, wind_mw
FROM group_sums('binding')
ORDER BY interval_start, area;
