-- Meter readings and operational adjustments, by five minutes: every version, with its file.
CREATE VIEW reports.readings AS
SELECT
    kind, resource, area, participant, interval_start, mw, name AS file, ingested_at,
    file_id < max(file_id) OVER (PARTITION BY kind, resource, area, participant, interval_start)
        AS superseded
FROM main.readings
JOIN main.files USING (file_id)
ORDER BY kind, resource, area, participant, interval_start, file_id;
