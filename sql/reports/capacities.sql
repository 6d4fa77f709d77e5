-- Installed solar and wind capacity: every version, with its file.
CREATE VIEW reports.capacities AS
SELECT
    area, from_date, part, mw, name AS file, ingested_at,
    file_id < max(file_id) OVER (PARTITION BY area, part, from_date) AS superseded
FROM main.capacities
JOIN main.files USING (file_id)
ORDER BY area, part, from_date, file_id;
