-- Energy and ramp prices at every bus, with their components.
CREATE VIEW reports.prices AS
SELECT
    bus, market, interval_start, lmp, up_price, down_price,
    lmp_energy, lmp_congestion,
    up_procurement, up_transfer, up_congestion,
    down_procurement, down_transfer, down_congestion,
    trade_date, reference
FROM main.prices
JOIN (SELECT market, interval_start, reference FROM main.windows) USING (market, interval_start)
ORDER BY market, interval_start, bus;
