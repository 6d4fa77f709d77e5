-- The price of each zone's surplus. Megawatts are cumulative, and both are negated downward.
CREATE VIEW reports.surplus_curves AS
SELECT zone, area, market, interval_start, direction, step, mw, price, trade_date, reference
FROM main.surplus_curves
JOIN (SELECT DISTINCT trade_date, market, reference FROM main.windows) USING (trade_date, market)
ORDER BY market, interval_start, area, zone, direction DESC, step;
