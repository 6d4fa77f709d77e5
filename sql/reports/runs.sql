-- The run, settings, input fingerprint and code version behind each stored result.
CREATE VIEW reports.runs AS
SELECT trade_date, stage, run_id, finished_at, code_version, fingerprint, settings
FROM main.stages
ORDER BY trade_date, stage DESC;
