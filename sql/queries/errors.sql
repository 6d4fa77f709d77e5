-- Step 3 of 4, second half: each group's errors.
-- Variables: member_errors, which names `area_errors` or `capped_errors`, and groups: a list of
-- {name, areas}, in which an area is a group of one.

CREATE OR REPLACE TEMP TABLE members AS
SELECT entry.name AS name, unnest(entry.areas) AS area, len(entry.areas) AS size
FROM unnest(getvariable('groups')::STRUCT(name VARCHAR, areas VARCHAR[])[]) AS groups (entry);

-- A group's value is known only where every member's is.
CREATE OR REPLACE TEMP MACRO total(mw, size) AS if(count(mw) = any_value(size), sum(mw), NULL);

CREATE OR REPLACE TEMP TABLE group_errors AS
-- Members are summed first, so that their errors can cancel.
WITH summed AS (
    SELECT
        name AS area, market, start_s, offset_s, needed, local_date, hour,
        total(demand_mw, size) AS demand_mw,
        total(solar_mw, size) AS solar_mw,
        total(wind_mw, size) AS wind_mw,
        total(demand_error_mw, size) AS demand_error_mw,
        total(solar_error_mw, size) AS solar_error_mw,
        total(wind_error_mw, size) AS wind_error_mw
    FROM query_table(getvariable('member_errors'))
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
