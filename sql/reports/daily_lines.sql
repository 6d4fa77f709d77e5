-- Every line that a trade date adds to a statement, with its quantity, price and rule.
CREATE VIEW reports.daily_lines AS
SELECT
    participant, charge, rule, interval_start, mw, price, minutes, amount, total_mw, total_amount,
    resource, area, market, direction, pool, period, trade_date, line
FROM shared.as_lines('main.day_lines')
SEMI JOIN shared.current_days USING (day_id)
ORDER BY trade_date, line;
