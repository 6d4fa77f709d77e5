-- The prices of aggregate nodes, scheduling points and base transfers, with their components.
CREATE VIEW reports.nodes AS
SELECT
    node, kind, market, interval_start, lmp, up_price, down_price,
    lmp_energy, lmp_loss, lmp_congestion, lmp_ghg, lmp_intertie,
    up_procurement, up_transfer, up_congestion, up_intertie,
    down_procurement, down_transfer, down_congestion, down_intertie,
    trade_date, reference
FROM main.nodes
JOIN (SELECT DISTINCT trade_date, market, reference FROM main.windows) USING (trade_date, market)
ORDER BY market, interval_start, kind, node;
