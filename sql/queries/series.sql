-- Step 1 of 4: which areas and markets a trade date has, and which of their parts were supplied.
-- Rows that start after the date are ignored, so that later files do not change the answer.
-- Variables: day_end; oldest_start (an area with nothing since then is left out).

CREATE OR REPLACE TEMP TABLE series AS
WITH known AS (
    FROM extents WHERE first_start < getvariable('day_end')
),
wanted AS (
    -- Five-minute binding values serve both markets.
    SELECT DISTINCT area, sized.market
    FROM known
    JOIN (VALUES ('rtd'), ('fmm')) AS sized (market)
        ON known.market = sized.market OR (known.market = 'rtd' AND vintage = 'binding')
    WHERE last_start >= getvariable('oldest_start')
),
parts AS (
    SELECT
        area,
        wanted.market,
        coalesce(
            list(part) FILTER (known.market = wanted.market AND vintage <> 'binding'), []
        ) AS supplied,
        coalesce(list(part) FILTER (known.market = 'rtd' AND vintage = 'binding'), []) AS measured
    FROM wanted
    JOIN known USING (area)
    GROUP BY ALL
)
SELECT area, market, supplied, NOT list_has_all(supplied, measured) AS reference
FROM parts;
