-- Losses, greenhouse gas, interties, area contingencies and market power.
-- Dates that were cleared before have none of these, and no prices by resource.

ALTER TABLE windows ADD COLUMN warning VARCHAR;
ALTER TABLE windows ADD COLUMN design VARCHAR DEFAULT 'nodal';
ALTER TABLE prices ADD COLUMN lmp_loss DOUBLE DEFAULT 0;
ALTER TABLE prices ADD COLUMN lmp_ghg DOUBLE DEFAULT 0;
ALTER TABLE schedules ADD COLUMN ghg_mw DOUBLE;
ALTER TABLE schedules ADD COLUMN mitigated_price DOUBLE;
ALTER TABLE schedules ADD COLUMN lmp DOUBLE;
ALTER TABLE schedules ADD COLUMN up_price DOUBLE;
ALTER TABLE schedules ADD COLUMN down_price DOUBLE;
ALTER TABLE schedules ADD COLUMN min_mw DOUBLE;
ALTER TABLE schedules ADD COLUMN max_mw DOUBLE;
ALTER TABLE schedules ADD COLUMN energy_cost DOUBLE;
ALTER TABLE schedules ADD COLUMN commitment_cost DOUBLE;
ALTER TABLE schedules ADD COLUMN co2_t DOUBLE;
ALTER TABLE schedules ADD COLUMN ramp_bid_up DOUBLE;  -- under bid-based only, like the next five
ALTER TABLE schedules ADD COLUMN ramp_bid_down DOUBLE;
ALTER TABLE schedules ADD COLUMN ramp_reach_up_mw DOUBLE;
ALTER TABLE schedules ADD COLUMN ramp_reach_down_mw DOUBLE;
ALTER TABLE schedules ADD COLUMN converted_mw DOUBLE;
ALTER TABLE schedules ADD COLUMN self_committed BOOLEAN;
ALTER TABLE balances ADD COLUMN losses_mw DOUBLE;
ALTER TABLE balances ADD COLUMN curtailed_mw DOUBLE;
ALTER TABLE balances ADD COLUMN capped_mw DOUBLE;
ALTER TABLE balances ADD COLUMN contingency BOOLEAN DEFAULT false;
ALTER TABLE balances ADD COLUMN carried BOOLEAN DEFAULT false;  -- from before the host's contingency

-- The prices of aggregate nodes, scheduling points and base transfers.
CREATE TABLE nodes (
    trade_date DATE NOT NULL,
    market VARCHAR NOT NULL,
    interval_start TIMESTAMPTZ NOT NULL,
    node VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,
    lmp DOUBLE NOT NULL,
    up_price DOUBLE,
    down_price DOUBLE,
    lmp_energy DOUBLE NOT NULL,
    lmp_loss DOUBLE NOT NULL,
    lmp_congestion DOUBLE NOT NULL,
    lmp_ghg DOUBLE NOT NULL,
    lmp_intertie DOUBLE NOT NULL,
    up_procurement DOUBLE,
    up_transfer DOUBLE,
    up_congestion DOUBLE,
    up_intertie DOUBLE,
    down_procurement DOUBLE,
    down_transfer DOUBLE,
    down_congestion DOUBLE,
    down_intertie DOUBLE
);

-- The three-pivotal-supplier test of each limit that bound before mitigation.
CREATE TABLE market_power (
    trade_date DATE NOT NULL,
    market VARCHAR NOT NULL,
    interval_start TIMESTAMPTZ NOT NULL,
    scenario VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,
    name VARCHAR NOT NULL,
    outage VARCHAR,
    used_mw DOUBLE NOT NULL,
    residual_mw DOUBLE NOT NULL,
    suppliers VARCHAR NOT NULL,
    competitive BOOLEAN NOT NULL
);
