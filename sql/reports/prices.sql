-- Energy and ramp prices at every bus, with their components.
CREATE VIEW reports.prices AS
SELECT
    bus, market, interval_start, lmp, up_price, down_price,
    lmp_energy, lmp_congestion,
    up_procurement, up_transfer, up_congestion,
    down_procurement, down_transfer, down_congestion,
    reg_up_price, spin_price, non_spin_price, reg_down_price,
    trade_date, reference, lmp_loss, lmp_ghg
FROM main.prices
JOIN (SELECT DISTINCT trade_date, market, reference FROM main.windows) USING (trade_date, market)
ORDER BY market, interval_start, bus;
