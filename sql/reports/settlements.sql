-- The run that last settled each trade date, and what its statement says of its inputs.
CREATE VIEW reports.settlements AS
SELECT trade_date, day_id, run_id, settled_at, code_version, fingerprint, settings, note
FROM main.settled_days
JOIN shared.current_days USING (day_id, trade_date)
ORDER BY trade_date;
