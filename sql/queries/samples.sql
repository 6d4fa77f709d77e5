-- Step 4 of 4: the dates and hours that make up the sample of each group, market and clock hour,
-- by the first rule that finds enough.
-- Reads `error_counts`: area, market, local_date, sampled_hour, observations.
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
enough AS (
    SELECT area, market, hour, rank
    FROM error_counts
    JOIN reach USING (local_date, sampled_hour)
    GROUP BY ALL
    HAVING sum(observations) >= getvariable('min_observations')
),
chosen AS (
    SELECT area, market, hour, min(rank) AS rank FROM enough GROUP BY ALL
)
SELECT area, market, hour, fallback, local_date, sampled_hour
FROM chosen
JOIN reach USING (rank, hour)
ORDER BY area, market, hour, local_date, sampled_hour;
