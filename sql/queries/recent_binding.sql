-- After step 3: each group's five-minute binding values, scaled like its errors.
SELECT
    name AS area,
    to_timestamp(start_s) AS interval_start,
    total(demand_mw, size)::DOUBLE AS demand_mw,
    total(scaled(solar_mw, solar_scale), size)::DOUBLE AS solar_mw,
    total(scaled(wind_mw, wind_scale), size)::DOUBLE AS wind_mw
FROM recent
JOIN members USING (area)
JOIN calendar USING (start_s)
LEFT JOIN scales USING (area, local_date)
WHERE market = 'rtd' AND vintage = 'binding'
GROUP BY name, start_s
ORDER BY start_s, name;
