-- The three-pivotal-supplier test of each limit that bound before mitigation.
CREATE VIEW reports.market_power AS
SELECT
    market, interval_start, scenario, kind, name, outage, used_mw, residual_mw, suppliers,
    competitive, trade_date, reference
FROM main.market_power
JOIN (SELECT DISTINCT trade_date, market, reference FROM main.windows) USING (trade_date, market)
ORDER BY market, interval_start, scenario, kind, name, outage;
