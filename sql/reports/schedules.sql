-- Each resource's dispatch, status, ramp awards and reserves.
CREATE VIEW reports.schedules AS
SELECT
    resource, market, interval_start, energy_mw, advisory_mw, up_mw, down_mw, "on",
    reg_up_mw, spin_mw, non_spin_mw, reg_down_mw, charge_mwh, trade_date, reference,
    ghg_mw, mitigated_price, lmp, up_price, down_price,
    min_mw, max_mw, energy_cost, commitment_cost, co2_t,
    ramp_bid_up, ramp_bid_down, ramp_reach_up_mw, ramp_reach_down_mw, converted_mw, self_committed,
    spin_price, offered_cost, self_provided_up_mw, self_provided_down_mw
FROM main.schedules
JOIN (SELECT DISTINCT trade_date, market, reference FROM main.windows) USING (trade_date, market)
ORDER BY market, interval_start, resource;
