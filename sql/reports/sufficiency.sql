-- The sufficiency test that stood for each area, direction and quarter hour.
CREATE VIEW reports.sufficiency AS
SELECT
    area, interval_start, direction, passed, supplied, requirement_mw, need_mw, capability_mw,
    trade_date,
    trade_date IN (SELECT trade_date FROM main.windows WHERE reference AND market <> 'day-ahead') AS reference
FROM main.sufficiency
ORDER BY interval_start, area, direction DESC;
