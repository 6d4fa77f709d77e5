-- Energy and ramp prices at every bus.
CREATE VIEW reports.prices AS
SELECT bus, market, interval_start, lmp, up_price, down_price, trade_date, reference
FROM main.prices
JOIN (SELECT market, interval_start, reference FROM main.windows) USING (market, interval_start)
ORDER BY market, interval_start, bus;
