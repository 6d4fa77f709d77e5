-- Times are UTC. `hour` is the local clock's, 0 to 23. docs/store.md describes each layer.

CREATE TABLE store_format (version INTEGER NOT NULL, views_digest VARCHAR NOT NULL);
INSERT INTO store_format VALUES (0, '');

-- Inputs ---------------------------------------------------------------------------------------

CREATE TABLE files (
    file_id INTEGER PRIMARY KEY,
    name VARCHAR NOT NULL,
    digest VARCHAR NOT NULL,  -- of the bytes, and of the settings that they were read with
    ingested_at TIMESTAMPTZ NOT NULL,
    code_version VARCHAR NOT NULL
);

-- One row per area, market, vintage and interval. NULL is unknown. `no_solar` means that the
-- row came without that column; the `history` view decides whether that is zero.
CREATE TABLE forecasts (
    area VARCHAR NOT NULL,
    market VARCHAR NOT NULL,
    vintage VARCHAR NOT NULL,
    interval_start TIMESTAMPTZ NOT NULL,
    demand_mw DOUBLE,
    solar_mw DOUBLE,
    wind_mw DOUBLE,
    no_demand BOOLEAN NOT NULL,
    no_solar BOOLEAN NOT NULL,
    no_wind BOOLEAN NOT NULL,
    file_id INTEGER NOT NULL
);

CREATE TABLE superseded_forecasts AS
SELECT *, NULL::INTEGER AS superseded_by_file_id FROM forecasts;

-- Every version is kept: of the rows for one area, part and date, the latest file's counts.
CREATE TABLE capacities (
    area VARCHAR NOT NULL,
    part VARCHAR NOT NULL,
    from_date DATE NOT NULL,
    mw DOUBLE NOT NULL,
    file_id INTEGER NOT NULL
);

-- Two summaries of `forecasts`, kept in step with it, so that planning a run reads little.
CREATE TABLE extents (
    area VARCHAR NOT NULL,
    market VARCHAR NOT NULL,
    vintage VARCHAR NOT NULL,
    part VARCHAR NOT NULL,
    first_start TIMESTAMPTZ NOT NULL,  -- of the known values
    last_start TIMESTAMPTZ NOT NULL,
    PRIMARY KEY (area, market, vintage, part)
);

CREATE TABLE hour_digests (
    area VARCHAR NOT NULL,
    hour_start TIMESTAMPTZ NOT NULL,
    digest UBIGINT NOT NULL
);

-- The current values. A missing column means that the area has none of that part, but only until
-- the area first reports some: after that, reading it as zero would invent a huge error.
CREATE VIEW history AS
WITH first_reported AS (
    SELECT
        area,
        coalesce(min(first_start) FILTER (part = 'demand'), 'infinity') AS demand_from,
        coalesce(min(first_start) FILTER (part = 'solar'), 'infinity') AS solar_from,
        coalesce(min(first_start) FILTER (part = 'wind'), 'infinity') AS wind_from
    FROM extents
    GROUP BY area
)
SELECT
    area, market, vintage, interval_start,
    if(no_demand AND interval_start < demand_from, 0, demand_mw) AS demand_mw,
    if(no_solar AND interval_start < solar_from, 0, solar_mw) AS solar_mw,
    if(no_wind AND interval_start < wind_from, 0, wind_mw) AS wind_mw
FROM forecasts
LEFT JOIN first_reported USING (area);

CREATE VIEW current_capacities AS
SELECT area, part, from_date, arg_max(mw, file_id) AS mw FROM capacities GROUP BY ALL;

-- What made each result ------------------------------------------------------------------------

CREATE TABLE stages (
    trade_date DATE NOT NULL,
    stage VARCHAR NOT NULL,
    run_id VARCHAR NOT NULL,
    finished_at TIMESTAMPTZ NOT NULL,
    code_version VARCHAR NOT NULL,
    time_zone VARCHAR NOT NULL,
    settings VARCHAR NOT NULL,  -- JSON
    fingerprint VARCHAR NOT NULL,
    history_start TIMESTAMPTZ NOT NULL,  -- the earliest forecast that could have counted
    warnings VARCHAR[] NOT NULL
);

-- The latest failure of a stage, until it next succeeds.
CREATE TABLE failures (
    trade_date DATE NOT NULL,
    stage VARCHAR NOT NULL,
    run_id VARCHAR NOT NULL,
    failed_at TIMESTAMPTZ NOT NULL,
    message VARCHAR NOT NULL
);

-- Sizing ---------------------------------------------------------------------------------------

CREATE TABLE trade_hours (
    trade_date DATE NOT NULL,
    hour_ending TINYINT NOT NULL,
    hour TINYINT NOT NULL,
    hour_start TIMESTAMPTZ NOT NULL,
    hour_end TIMESTAMPTZ NOT NULL
);

CREATE TABLE samples (
    trade_date DATE NOT NULL,
    area VARCHAR NOT NULL,
    market VARCHAR NOT NULL,
    hour TINYINT NOT NULL,
    observations INTEGER NOT NULL,
    fallback VARCHAR,
    reference BOOLEAN NOT NULL
);

CREATE TABLE percentiles (
    trade_date DATE NOT NULL,
    area VARCHAR NOT NULL,
    market VARCHAR NOT NULL,
    hour TINYINT NOT NULL,
    direction VARCHAR NOT NULL,
    net_mw DOUBLE NOT NULL,
    clip_mw DOUBLE NOT NULL,
    demand_mw DOUBLE NOT NULL,
    solar_mw DOUBLE NOT NULL,
    wind_mw DOUBLE NOT NULL
);

CREATE TABLE bins (
    trade_date DATE NOT NULL,
    area VARCHAR NOT NULL,
    market VARCHAR NOT NULL,
    hour TINYINT NOT NULL,
    direction VARCHAR NOT NULL,
    step SMALLINT NOT NULL,
    from_mw DOUBLE NOT NULL,
    to_mw DOUBLE,
    probability DOUBLE NOT NULL
);

CREATE TABLE coefficients (
    trade_date DATE NOT NULL,
    area VARCHAR NOT NULL,
    market VARCHAR NOT NULL,
    hour TINYINT NOT NULL,
    direction VARCHAR NOT NULL,
    term VARCHAR NOT NULL,
    quantile DOUBLE NOT NULL,
    form VARCHAR NOT NULL,
    observations INTEGER NOT NULL,
    a DOUBLE NOT NULL,
    b DOUBLE NOT NULL,
    c DOUBLE NOT NULL,
    loss DOUBLE NOT NULL,
    a_error DOUBLE,
    b_error DOUBLE,
    c_error DOUBLE,
    pseudo_r2 DOUBLE
);

CREATE TABLE curves (
    trade_date DATE NOT NULL,
    area VARCHAR NOT NULL,
    market VARCHAR NOT NULL,
    hour TINYINT NOT NULL,
    method VARCHAR NOT NULL,
    direction VARCHAR NOT NULL,
    step SMALLINT NOT NULL,
    mw DOUBLE NOT NULL,
    price DOUBLE NOT NULL,
    provisional BOOLEAN NOT NULL
);

CREATE TABLE requirements (
    trade_date DATE NOT NULL,
    area VARCHAR NOT NULL,
    market VARCHAR NOT NULL,
    interval_start TIMESTAMPTZ NOT NULL,
    method VARCHAR NOT NULL,
    direction VARCHAR NOT NULL,
    mw DOUBLE NOT NULL,
    raw_mw DOUBLE NOT NULL,
    bound VARCHAR,
    provisional BOOLEAN NOT NULL,
    demand_share DOUBLE NOT NULL,
    solar_share DOUBLE NOT NULL,
    wind_share DOUBLE NOT NULL
);

-- The errors that the trade date itself turned out to have.
CREATE TABLE errors (
    trade_date DATE NOT NULL,
    area VARCHAR NOT NULL,
    market VARCHAR NOT NULL,
    interval_start TIMESTAMPTZ NOT NULL,
    net_high_mw DOUBLE NOT NULL,
    net_low_mw DOUBLE NOT NULL
);

-- How many of the date's errors each method covered. Provisional requirements are left out.
CREATE TABLE coverage (
    trade_date DATE NOT NULL,
    area VARCHAR NOT NULL,
    market VARCHAR NOT NULL,
    method VARCHAR NOT NULL,
    direction VARCHAR NOT NULL,
    intervals INTEGER NOT NULL,
    covered INTEGER NOT NULL,
    percentile DOUBLE NOT NULL,
    reference BOOLEAN NOT NULL
);

-- Clearing -------------------------------------------------------------------------------------

CREATE TABLE windows (
    trade_date DATE NOT NULL,
    market VARCHAR NOT NULL,
    interval_start TIMESTAMPTZ NOT NULL,
    horizon SMALLINT NOT NULL,
    free_start BOOLEAN NOT NULL,
    cost DOUBLE NOT NULL,
    iterations INTEGER NOT NULL,
    gap DOUBLE NOT NULL,
    timed_out BOOLEAN NOT NULL,
    method VARCHAR NOT NULL,
    reference BOOLEAN NOT NULL
);

CREATE TABLE prices (
    trade_date DATE NOT NULL,
    market VARCHAR NOT NULL,
    interval_start TIMESTAMPTZ NOT NULL,
    bus VARCHAR NOT NULL,
    lmp DOUBLE NOT NULL,
    up_price DOUBLE,
    down_price DOUBLE,
    lmp_energy DOUBLE NOT NULL,
    lmp_congestion DOUBLE NOT NULL,
    up_procurement DOUBLE,
    up_transfer DOUBLE,
    up_congestion DOUBLE,
    down_procurement DOUBLE,
    down_transfer DOUBLE,
    down_congestion DOUBLE,
    reg_up_price DOUBLE,
    spin_price DOUBLE,
    non_spin_price DOUBLE,
    reg_down_price DOUBLE
);

CREATE TABLE schedules (
    trade_date DATE NOT NULL,
    market VARCHAR NOT NULL,
    interval_start TIMESTAMPTZ NOT NULL,
    resource VARCHAR NOT NULL,
    energy_mw DOUBLE NOT NULL,
    advisory_mw DOUBLE,
    up_mw DOUBLE,
    down_mw DOUBLE,
    "on" BOOLEAN,
    reg_up_mw DOUBLE NOT NULL,
    spin_mw DOUBLE NOT NULL,
    non_spin_mw DOUBLE NOT NULL,
    reg_down_mw DOUBLE NOT NULL,
    charge_mwh DOUBLE
);

-- Each resource's state in a date's last interval, from which the next date starts.
CREATE TABLE handovers (
    trade_date DATE NOT NULL,
    market VARCHAR NOT NULL,
    interval_start TIMESTAMPTZ NOT NULL,
    resource VARCHAR NOT NULL,
    energy_mw DOUBLE,
    "on" DOUBLE,
    hours DOUBLE,  -- for which it has been on or off
    starts_in_minutes DOUBLE,
    charge_mwh DOUBLE
);

CREATE TABLE transfers (
    trade_date DATE NOT NULL,
    market VARCHAR NOT NULL,
    interval_start TIMESTAMPTZ NOT NULL,
    transfer VARCHAR NOT NULL,
    mw DOUBLE NOT NULL,
    limit_mw DOUBLE NOT NULL
);

CREATE TABLE reserves (
    trade_date DATE NOT NULL,
    market VARCHAR NOT NULL,
    interval_start TIMESTAMPTZ NOT NULL,
    zone VARCHAR NOT NULL,
    product VARCHAR NOT NULL,
    requirement_mw DOUBLE NOT NULL,
    awarded_mw DOUBLE NOT NULL,
    shadow_price DOUBLE
);

CREATE TABLE balances (
    trade_date DATE NOT NULL,
    market VARCHAR NOT NULL,
    interval_start TIMESTAMPTZ NOT NULL,
    area VARCHAR NOT NULL,
    demand_mw DOUBLE NOT NULL,
    net_export_mw DOUBLE NOT NULL,
    shortage_mw DOUBLE NOT NULL,
    excess_mw DOUBLE NOT NULL,
    min_export_mw DOUBLE,  -- where the area failed upward
    max_export_mw DOUBLE
);

CREATE TABLE procurement (
    trade_date DATE NOT NULL,
    market VARCHAR NOT NULL,
    interval_start TIMESTAMPTZ NOT NULL,
    area VARCHAR NOT NULL,
    direction VARCHAR NOT NULL,
    members VARCHAR NOT NULL,
    requirement_mw DOUBLE NOT NULL,
    awarded_mw DOUBLE NOT NULL,
    surplus_mw DOUBLE NOT NULL,
    price DOUBLE NOT NULL,
    stranded_mw DOUBLE
);

CREATE TABLE slacks (
    trade_date DATE NOT NULL,
    market VARCHAR NOT NULL,
    interval_start TIMESTAMPTZ NOT NULL,
    intervals_ahead SMALLINT NOT NULL,
    scenario VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,
    name VARCHAR NOT NULL,
    outage VARCHAR,
    mw DOUBLE NOT NULL
);

CREATE TABLE constraints (
    trade_date DATE NOT NULL,
    market VARCHAR NOT NULL,
    interval_start TIMESTAMPTZ NOT NULL,
    scenario VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,
    name VARCHAR NOT NULL,
    outage VARCHAR,
    area VARCHAR NOT NULL,
    side TINYINT NOT NULL,
    limit_mw DOUBLE NOT NULL,
    shadow_price DOUBLE NOT NULL,
    reference_factor DOUBLE  -- the shift factor of the distributed load
);

-- Of the limits that bound that day, relative to one bus. Congestion by constraint follows from
-- these, and would be far larger if it were stored for every interval.
CREATE TABLE shift_factors (
    trade_date DATE NOT NULL,
    market VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,
    name VARCHAR NOT NULL,
    outage VARCHAR,
    bus VARCHAR NOT NULL,
    factor DOUBLE NOT NULL
);

CREATE TABLE sufficiency (
    trade_date DATE NOT NULL,
    interval_start TIMESTAMPTZ NOT NULL,  -- of the quarter hour
    area VARCHAR NOT NULL,
    direction VARCHAR NOT NULL,
    passed BOOLEAN NOT NULL,
    supplied BOOLEAN NOT NULL,
    requirement_mw DOUBLE,
    need_mw DOUBLE,
    capability_mw DOUBLE
);
