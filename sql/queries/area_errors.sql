-- Step 3 of 4, first half: each area's five-minute errors, binding less advisory, scaled to the
-- trade date's capacity. Variables: time_zone, trade_date, span_start, day_end.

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

CREATE OR REPLACE TEMP VIEW area_errors AS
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
)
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
    ON binding.area = i.area AND binding.start_s = i.start_s + offset_s;
