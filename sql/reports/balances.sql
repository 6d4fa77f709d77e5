-- Each area's demand, net export, shortage and excess, and its limits if it failed a test.
CREATE VIEW reports.balances AS
SELECT
    area, market, interval_start, demand_mw, net_export_mw, shortage_mw, excess_mw,
    min_export_mw, max_export_mw, trade_date, reference, losses_mw, contingency, carried,
    curtailed_mw, capped_mw
FROM main.balances
JOIN (SELECT DISTINCT trade_date, market, reference FROM main.windows) USING (trade_date, market)
ORDER BY market, interval_start, area;
