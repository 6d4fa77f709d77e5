-- After step 3: each group's forecasts and errors, for every interval that has either.
-- Variables: recent_start.
SELECT * EXCLUDE (local_date, hour)
FROM group_errors
WHERE interval_start >= getvariable('recent_start')
UNION ALL BY NAME
SELECT * EXCLUDE (local_date)
FROM group_advisories
ANTI JOIN group_errors USING (area, market, interval_start)
WHERE interval_start >= getvariable('recent_start');
