-- Forecast rows as they were before a later file corrected or completed them.
CREATE VIEW reports.superseded AS
SELECT
    area, interval_start, market, vintage, demand_mw, solar_mw, wind_mw,
    source.name AS file, source.ingested_at,
    successor.name AS superseded_by, successor.ingested_at AS superseded_at
FROM main.superseded_forecasts AS earlier
JOIN main.files AS source ON source.file_id = earlier.file_id
JOIN main.files AS successor ON successor.file_id = earlier.superseded_by_file_id
ORDER BY area, market, vintage, interval_start, earlier.file_id;
