-- What each binding line adds to each bus's price, by scenario and by the area that owns it.
CREATE VIEW reports.congestion AS
WITH effects AS (
    SELECT
        bound.*, bus,
        factor - reference_factor AS shift_factor,
        -- Downward ramp withdraws power, so a limit acts on its price the other way.
        if(scenario = 'down', 1, -1) * side * shadow_price * shift_factor AS price
    FROM main.constraints AS bound
    JOIN main.shift_factors AS factors
        ON (bound.trade_date, bound.market, bound.kind, bound.name)
            = (factors.trade_date, factors.market, factors.kind, factors.name)
        AND bound.outage IS NOT DISTINCT FROM factors.outage
    -- During the host's contingency prices come from two runs, and no one set of limits sums to them.
    ANTI JOIN (SELECT market, interval_start FROM main.balances WHERE carried) AS carried
        ON (bound.market, bound.interval_start) = (carried.market, carried.interval_start)
)
SELECT
    bus, market, interval_start, scenario, kind, name, outage, area, shift_factor, price,
    trade_date, reference
FROM effects
JOIN (SELECT DISTINCT trade_date, market, reference FROM main.windows) USING (trade_date, market)
ORDER BY market, interval_start, bus, scenario, kind, name, outage, side;
