-- Who owns each resource and each area's load: every version, with its file.
CREATE VIEW reports.owners AS
SELECT
    participant, resource, area, share, from_date, name AS file, ingested_at,
    file_id < max(file_id) OVER (PARTITION BY resource, area, from_date) AS superseded
FROM main.owners
JOIN main.files USING (file_id)
ORDER BY resource, area, from_date, file_id, participant;
