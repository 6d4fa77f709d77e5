-- After step 3: each group's forecasts and errors, for every interval that has either.
(
    FROM group_errors
    UNION ALL BY NAME
    FROM group_advisories ANTI JOIN group_errors USING (area, market, interval_start)
)
ORDER BY interval_start, area, market;
