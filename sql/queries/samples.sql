-- Step 4 of 4: one sample per group, market and clock hour, by the first rule that finds enough.
-- Variables: min_observations, and rules: a list of {rank, fallback, dates, hours}, where `hours`
-- is how many neighbours to pool on either side.

WITH rules AS (
    SELECT unnest(entry) FROM unnest(getvariable('rules')) AS listed (entry)
),
reach AS (
    SELECT rank, fallback, local_date, hour::TINYINT AS hour, sampled_hour::TINYINT AS sampled_hour
    FROM
        (SELECT rank, fallback, hours, unnest(dates) AS local_date FROM rules),
        range(24) AS targets (hour),
        range(24) AS sources (sampled_hour)
    WHERE least(abs(hour - sampled_hour), 24 - abs(hour - sampled_hour)) <= hours
),
counts AS (
    SELECT area, market, local_date, hour AS sampled_hour, count(*) AS observations
    FROM group_errors
    GROUP BY ALL
),
enough AS (
    SELECT area, market, hour, rank
    FROM counts
    JOIN reach USING (local_date, sampled_hour)
    GROUP BY ALL
    HAVING sum(observations) >= getvariable('min_observations')
),
chosen AS (
    SELECT area, market, hour, min(rank) AS rank FROM enough GROUP BY ALL
)
SELECT area, market, chosen.hour, fallback, group_errors.* EXCLUDE (area, market, hour, local_date)
FROM chosen
JOIN reach USING (rank, hour)
JOIN group_errors USING (area, market, local_date)
WHERE group_errors.hour = reach.sampled_hour
ORDER BY area, market, chosen.hour, interval_start;
