-- What each participant is paid for a trade date, without what waits for the month.
CREATE VIEW reports.daily_statements AS
SELECT participant, charge, (cents * 0.01)::DECIMAL(18, 2) AS amount, trade_date, note
FROM main.day_totals
JOIN shared.current_days USING (day_id)
WHERE NOT monthly
ORDER BY trade_date, participant, charge;
