-- The trade dates on which some interval has a binding RTD forecast for each area of the market.
-- Variables: market_areas, covered_from and covered_to (the span of the system's data), time_zone.

WITH whole AS (
    SELECT interval_start
    FROM history
    WHERE market = 'rtd' AND vintage = 'binding'
        AND area IN getvariable('market_areas')::VARCHAR[]
        AND interval_start BETWEEN getvariable('covered_from') AND getvariable('covered_to')
        AND demand_mw + solar_mw + wind_mw IS NOT NULL
    GROUP BY interval_start
    HAVING count(*) = len(getvariable('market_areas')::VARCHAR[])
)
SELECT DISTINCT timezone(getvariable('time_zone'), interval_start)::DATE AS trade_date
FROM whole
ORDER BY trade_date;
