-- Step 3 of 4: each group's errors, binding less advisory, scaled to the trade date's capacity.
-- Variables: time_zone, trade_date, span_start, day_end, and groups: a list of {name, areas},
-- in which an area is a group of one.

CREATE OR REPLACE TEMP TABLE members AS
SELECT entry.name AS name, unnest(entry.areas) AS area, len(entry.areas) AS size
FROM unnest(getvariable('groups')::STRUCT(name VARCHAR, areas VARCHAR[])[]) AS groups (entry);

CREATE OR REPLACE TEMP TABLE calendar AS
SELECT
    epoch(instant)::BIGINT AS start_s,
    timezone(getvariable('time_zone'), instant)::DATE AS local_date,
    hour(timezone(getvariable('time_zone'), instant))::TINYINT AS hour
FROM range(getvariable('span_start'), getvariable('day_end'), INTERVAL 5 MINUTE) AS grid (instant);

-- Dates before an area's first capacity take that first one. A capacity of zero scales nothing.
CREATE OR REPLACE TEMP TABLE scales AS
WITH installed AS (
    SELECT
        area, part, local_date,
        coalesce(arg_max(mw, from_date) FILTER (from_date <= local_date), arg_min(mw, from_date))
            AS mw
    FROM current_capacities, (SELECT DISTINCT local_date FROM calendar)
    WHERE from_date <= getvariable('trade_date')
    GROUP BY ALL
)
SELECT
    area, past.local_date,
    any_value(today.mw / past.mw) FILTER (part = 'solar') AS solar_scale,
    any_value(today.mw / past.mw) FILTER (part = 'wind') AS wind_scale
FROM installed AS past
JOIN installed AS today USING (area, part)
WHERE today.local_date = getvariable('trade_date') AND past.mw > 0
GROUP BY ALL;

CREATE OR REPLACE TEMP MACRO scaled(mw, scale) AS
    if(scale IS NULL, mw, (mw * scale)::DECIMAL(18, 6));
-- A group's value is known only where every member's is.
CREATE OR REPLACE TEMP MACRO total(mw, size) AS if(count(mw) = any_value(size), sum(mw), NULL);

CREATE OR REPLACE TEMP TABLE group_errors AS
WITH intervals AS (
    SELECT
        area, market, start_s,
        advisories.demand_mw, advisories.solar_mw, advisories.wind_mw,
        given.demand_mw AS demand_error_mw,
        given.solar_mw AS solar_error_mw,
        given.wind_mw AS wind_error_mw
    FROM advisories
    FULL JOIN (FROM recent WHERE vintage = 'error') AS given USING (area, market, start_s)
),
-- An FMM interval has three five-minute errors. A supplied error stands for all three.
slots (market, offset_s, needed) AS (
    VALUES ('rtd', 0, 1), ('fmm', 0, 3), ('fmm', 300, 3), ('fmm', 600, 3)
),
five_minute AS (
    SELECT
        i.area, i.market, i.start_s, offset_s, needed, local_date, hour,
        i.demand_mw,
        scaled(i.solar_mw, solar_scale) AS solar_mw,
        scaled(i.wind_mw, wind_scale) AS wind_mw,
        coalesce(binding.demand_mw - i.demand_mw, i.demand_error_mw) AS demand_error_mw,
        scaled(coalesce(binding.solar_mw - i.solar_mw, i.solar_error_mw), solar_scale)
            AS solar_error_mw,
        scaled(coalesce(binding.wind_mw - i.wind_mw, i.wind_error_mw), wind_scale)
            AS wind_error_mw
    FROM intervals AS i
    JOIN calendar USING (start_s)
    JOIN slots USING (market)
    LEFT JOIN scales USING (area, local_date)
    LEFT JOIN (FROM recent WHERE market = 'rtd' AND vintage = 'binding') AS binding
        ON binding.area = i.area AND binding.start_s = i.start_s + offset_s
),
-- Members are summed first, so that their errors can cancel.
summed AS (
    SELECT
        name AS area, market, start_s, offset_s, needed, local_date, hour,
        total(demand_mw, size) AS demand_mw,
        total(solar_mw, size) AS solar_mw,
        total(wind_mw, size) AS wind_mw,
        total(demand_error_mw, size) AS demand_error_mw,
        total(solar_error_mw, size) AS solar_error_mw,
        total(wind_error_mw, size) AS wind_error_mw
    FROM five_minute
    JOIN members USING (area)
    GROUP BY 1, 2, 3, 4, 5, 6, 7
)
SELECT
    area, market, local_date, hour,
    to_timestamp(start_s) AS interval_start,
    any_value(demand_mw)::DOUBLE AS demand_mw,
    any_value(solar_mw)::DOUBLE AS solar_mw,
    any_value(wind_mw)::DOUBLE AS wind_mw,
    max(net_error_mw)::DOUBLE AS net_high_mw,
    min(net_error_mw)::DOUBLE AS net_low_mw,
    max(demand_error_mw)::DOUBLE AS demand_high_mw,
    min(demand_error_mw)::DOUBLE AS demand_low_mw,
    max(solar_error_mw)::DOUBLE AS solar_high_mw,
    min(solar_error_mw)::DOUBLE AS solar_low_mw,
    max(wind_error_mw)::DOUBLE AS wind_high_mw,
    min(wind_error_mw)::DOUBLE AS wind_low_mw
FROM (SELECT *, demand_error_mw - solar_error_mw - wind_error_mw AS net_error_mw FROM summed)
GROUP BY area, market, local_date, hour, start_s, needed
HAVING count(net_error_mw) = needed;

-- Each group's sum of one table's forecasts, scaled like its errors.
CREATE OR REPLACE TEMP MACRO group_sums(forecasts) AS TABLE
SELECT
    name AS area, market, local_date,
    to_timestamp(start_s) AS interval_start,
    total(demand_mw, size)::DOUBLE AS demand_mw,
    total(scaled(solar_mw, solar_scale), size)::DOUBLE AS solar_mw,
    total(scaled(wind_mw, wind_scale), size)::DOUBLE AS wind_mw
FROM query_table(forecasts)
JOIN members USING (area)
JOIN calendar USING (start_s)
LEFT JOIN scales USING (area, local_date)
GROUP BY name, market, local_date, start_s;

CREATE OR REPLACE TEMP TABLE group_advisories AS FROM group_sums('advisories');
