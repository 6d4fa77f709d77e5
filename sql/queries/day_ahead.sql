-- The day-ahead forecast of each area, for each hour of the table `hours`. A value that was not
-- supplied is the reference forecast: that clock hour's mean over the 8th to the 2nd day before.
-- Variables: market_areas, trade_date, time_zone.

WITH recent AS (
    SELECT *, timezone(getvariable('time_zone'), interval_start) AS clock
    FROM history
    WHERE area IN getvariable('market_areas')::VARCHAR[]
        AND interval_start >= getvariable('trade_date') - INTERVAL 9 DAYS
        AND interval_start < getvariable('trade_date') + INTERVAL 3 DAYS
),
usual AS (
    -- Decimal sums are exact, so the means do not depend on the order of rows.
    SELECT
        area,
        hour(clock) AS hour,
        avg(demand_mw::DECIMAL(18, 6)) AS demand_mw,
        avg(solar_mw::DECIMAL(18, 6)) AS solar_mw,
        avg(wind_mw::DECIMAL(18, 6)) AS wind_mw
    FROM recent
    WHERE market = 'rtd' AND vintage = 'binding'
        AND getvariable('trade_date') - clock::DATE BETWEEN 2 AND 8
    GROUP BY ALL
),
wanted AS (
    SELECT area, interval_start, hour(timezone(getvariable('time_zone'), interval_start)) AS hour
    FROM hours, unnest(getvariable('market_areas')::VARCHAR[]) AS areas (area)
)
SELECT
    area,
    'day-ahead' AS market,
    interval_start,
    coalesce(supplied.demand_mw, usual.demand_mw) AS demand_mw,
    coalesce(supplied.solar_mw, usual.solar_mw) AS solar_mw,
    coalesce(supplied.wind_mw, usual.wind_mw) AS wind_mw,
    supplied.demand_mw + supplied.solar_mw + supplied.wind_mw IS NULL AS reference
FROM wanted
LEFT JOIN (FROM recent WHERE market = 'day-ahead') AS supplied USING (area, interval_start)
LEFT JOIN usual USING (area, hour)
ORDER BY area, interval_start;
