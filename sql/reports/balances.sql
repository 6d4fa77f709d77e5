-- Each area's demand, net export, shortage and excess, and its limits if it failed a test.
CREATE VIEW reports.balances AS
SELECT
    area, market, interval_start, demand_mw, net_export_mw, shortage_mw, excess_mw,
    min_export_mw, max_export_mw, trade_date, reference
FROM main.balances
JOIN (SELECT market, interval_start, reference FROM main.windows) USING (market, interval_start)
ORDER BY market, interval_start, area;
