-- What a trade date's latest settlement pays and charges, in dollars. Variables: trade_date.
SELECT
    charge, monthly,
    (sum(greatest(cents, 0)) * 0.01)::DECIMAL(18, 2) AS paid,
    (sum(least(cents, 0)) * 0.01)::DECIMAL(18, 2) AS charged
FROM main.day_totals
JOIN shared.current_days USING (day_id)
WHERE trade_date = getvariable('trade_date')
GROUP BY ALL
ORDER BY monthly, charge;
