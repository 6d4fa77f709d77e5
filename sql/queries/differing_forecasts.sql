-- Counts the rows of `incoming` (the columns of `forecasts`) with a value that is not the stored
-- one. Variables: after_id (only later files' rows count), first_start and last_start (the span of
-- `incoming`).

SELECT count(*) AS differing
FROM incoming AS new
JOIN (
    FROM forecasts
    WHERE interval_start BETWEEN getvariable('first_start') AND getvariable('last_start')
        AND file_id > getvariable('after_id')
) AS old USING (area, market, vintage, interval_start)
WHERE new.demand_mw <> old.demand_mw OR new.solar_mw <> old.solar_mw OR new.wind_mw <> old.wind_mw;
