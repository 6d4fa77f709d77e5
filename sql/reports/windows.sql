-- Each cleared window: its length, its binding interval's cost and the method bought to.
CREATE VIEW reports.windows AS
SELECT
    market, interval_start, horizon, free_start, cost, iterations, gap, timed_out, method,
    trade_date, reference, warning, design
FROM main.windows
ORDER BY market, interval_start;
