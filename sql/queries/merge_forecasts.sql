-- Merges the table `incoming` (the columns of `forecasts`, one row a key) into the history.
-- A known value replaces the stored one. An unknown one never erases anything, so the parts of an
-- interval may come in different files. Leaves the rows that changed in `changes`.
-- Variables: file_id, first_start and last_start (the span of `incoming`).

CREATE OR REPLACE TEMP TABLE changes AS
WITH merged AS (
    SELECT
        area, market, vintage, interval_start,
        coalesce(new.demand_mw, old.demand_mw) AS demand_mw,
        coalesce(new.solar_mw, old.solar_mw) AS solar_mw,
        coalesce(new.wind_mw, old.wind_mw) AS wind_mw,
        new.no_demand AND coalesce(old.no_demand, true) AS no_demand,
        new.no_solar AND coalesce(old.no_solar, true) AS no_solar,
        new.no_wind AND coalesce(old.no_wind, true) AS no_wind,
        old.file_id IS NULL AS added,
        coalesce(
            new.demand_mw <> old.demand_mw
            OR new.solar_mw <> old.solar_mw
            OR new.wind_mw <> old.wind_mw,
            false
        ) AS corrected,
        (old.demand_mw, old.solar_mw, old.wind_mw, old.no_demand, old.no_solar, old.no_wind)
            AS stored
    FROM incoming AS new
    LEFT JOIN (
        FROM forecasts
        WHERE interval_start BETWEEN getvariable('first_start') AND getvariable('last_start')
    ) AS old USING (area, market, vintage, interval_start)
)
SELECT * EXCLUDE (stored)
FROM merged
WHERE stored IS DISTINCT FROM (demand_mw, solar_mw, wind_mw, no_demand, no_solar, no_wind);

INSERT INTO superseded_forecasts BY NAME
SELECT forecasts.*, getvariable('file_id') AS superseded_by_file_id
FROM forecasts
SEMI JOIN (FROM changes WHERE NOT added) USING (area, market, vintage, interval_start);

DELETE FROM forecasts
USING changes
WHERE NOT changes.added
    AND forecasts.area = changes.area
    AND forecasts.market = changes.market
    AND forecasts.vintage = changes.vintage
    AND forecasts.interval_start = changes.interval_start;

-- In time order, so that a query for a few dates skips the rest of the table.
INSERT INTO forecasts BY NAME
SELECT * EXCLUDE (added, corrected), getvariable('file_id') AS file_id
FROM changes
ORDER BY interval_start;

INSERT INTO extents
SELECT area, market, vintage, part, min(first_start), max(last_start)
FROM (
    SELECT
        area, market, vintage,
        demand_mw IS NOT NULL AS demand, solar_mw IS NOT NULL AS solar, wind_mw IS NOT NULL AS wind,
        min(interval_start) AS first_start, max(interval_start) AS last_start
    FROM changes
    GROUP BY ALL
)
UNPIVOT (known FOR part IN (demand, solar, wind))
WHERE known
GROUP BY ALL
ON CONFLICT DO UPDATE SET
    first_start = least(first_start, excluded.first_start),
    last_start = greatest(last_start, excluded.last_start);

CREATE OR REPLACE TEMP MACRO hour_of(instant) AS to_timestamp(floor(epoch(instant) / 3600) * 3600);

CREATE OR REPLACE TEMP TABLE changed_hours AS
SELECT DISTINCT area, hour_of(interval_start) AS hour_start FROM changes;

DELETE FROM hour_digests
USING changed_hours
WHERE hour_digests.area = changed_hours.area AND hour_digests.hour_start = changed_hours.hour_start;

-- If `hash` changes with DuckDB's version, nothing is outdated: only changed hours are hashed again.
-- The outer one mixes the last column in, so that XOR cannot cancel values that swap rows.
INSERT INTO hour_digests
SELECT area, hour_start, bit_xor(hash(hash(
    area, market, vintage, interval_start, demand_mw, solar_mw, wind_mw, no_demand, no_solar, no_wind
)))
FROM (
    SELECT *, hour_of(interval_start) AS hour_start
    FROM forecasts
    WHERE interval_start >= hour_of(getvariable('first_start'))
        AND interval_start < to_timestamp(epoch(getvariable('last_start')) + 3600)
)
SEMI JOIN changed_hours USING (area, hour_start)
GROUP BY ALL;
