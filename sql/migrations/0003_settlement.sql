-- Settlement and the public reports. Dates that were run before lack these, until they are rerun.

ALTER TABLE percentiles ADD COLUMN minimum_mw DOUBLE;
ALTER TABLE percentiles ADD COLUMN maximum_mw DOUBLE;

CREATE TABLE day_forecasts (
    trade_date DATE NOT NULL,
    area VARCHAR NOT NULL,
    market VARCHAR NOT NULL,
    vintage VARCHAR NOT NULL,
    interval_start TIMESTAMPTZ NOT NULL,
    demand_mw DOUBLE,
    solar_mw DOUBLE,
    wind_mw DOUBLE
);

-- A pool is named by its members, joined with `+`. The prices are the means over an area's load.
ALTER TABLE balances ADD COLUMN advisory_demand_mw DOUBLE;
ALTER TABLE balances ADD COLUMN up_pool VARCHAR;
ALTER TABLE balances ADD COLUMN down_pool VARCHAR;
ALTER TABLE balances ADD COLUMN up_passed BOOLEAN;
ALTER TABLE balances ADD COLUMN down_passed BOOLEAN;
ALTER TABLE balances ADD COLUMN up_price DOUBLE;
ALTER TABLE balances ADD COLUMN down_price DOUBLE;
-- The binding forecast of demand. demand_mw is that less any solar and wind that no plant holds.
ALTER TABLE balances ADD COLUMN load_mw DOUBLE;
ALTER TABLE schedules ADD COLUMN advisory_max_mw DOUBLE;
-- Under bid-based only: the reserve price at its bus, what its energy above any minimum costs,
-- and the ramp that it holds at any price.
ALTER TABLE schedules ADD COLUMN spin_price DOUBLE;
ALTER TABLE schedules ADD COLUMN offered_cost DOUBLE;
ALTER TABLE schedules ADD COLUMN self_provided_up_mw DOUBLE;
ALTER TABLE schedules ADD COLUMN self_provided_down_mw DOUBLE;

CREATE TABLE surplus (
    trade_date DATE NOT NULL,
    market VARCHAR NOT NULL,
    interval_start TIMESTAMPTZ NOT NULL,
    zone VARCHAR NOT NULL,
    area VARCHAR NOT NULL,
    direction VARCHAR NOT NULL,
    requirement_mw DOUBLE NOT NULL,
    surplus_mw DOUBLE NOT NULL,
    price DOUBLE NOT NULL
);

CREATE TABLE surplus_curves (
    trade_date DATE NOT NULL,
    market VARCHAR NOT NULL,
    interval_start TIMESTAMPTZ NOT NULL,
    zone VARCHAR NOT NULL,
    area VARCHAR NOT NULL,
    direction VARCHAR NOT NULL,
    step SMALLINT NOT NULL,
    mw DOUBLE NOT NULL,
    price DOUBLE NOT NULL
);

-- The resources as they were when a date was cleared.
CREATE TABLE resources (
    trade_date DATE NOT NULL,
    resource VARCHAR NOT NULL,
    area VARCHAR NOT NULL,
    category VARCHAR NOT NULL,
    follows VARCHAR
);

-- The schedules of self-scheduled interties, from just before the date until just after it.
CREATE TABLE blocks (
    trade_date DATE NOT NULL,
    resource VARCHAR NOT NULL,
    interval_start TIMESTAMPTZ NOT NULL,
    mw DOUBLE NOT NULL
);

-- What users supply. Rows are only added: of those with one key, the latest file's holds.
CREATE TABLE readings (
    file_id INTEGER NOT NULL,
    kind VARCHAR NOT NULL,  -- meter or adjustment
    interval_start TIMESTAMPTZ NOT NULL,  -- of five minutes
    resource VARCHAR,
    area VARCHAR,
    participant VARCHAR,  -- of an area's load; without one, the reading is of all of it
    mw DOUBLE NOT NULL
);

CREATE TABLE owners (
    file_id INTEGER NOT NULL,
    from_date DATE NOT NULL,
    resource VARCHAR,
    area VARCHAR,
    participant VARCHAR NOT NULL,
    share DOUBLE NOT NULL
);

-- Nothing below is ever replaced. A date that is settled again gets a new day_id.
CREATE TABLE settled_days (
    day_id INTEGER NOT NULL,
    trade_date DATE NOT NULL,
    cleared_at TIMESTAMPTZ NOT NULL,  -- when the clearing that it settles was stored
    fingerprint VARCHAR NOT NULL,
    run_id VARCHAR NOT NULL,
    settled_at TIMESTAMPTZ NOT NULL,
    code_version VARCHAR NOT NULL,
    settings VARCHAR NOT NULL,
    notes VARCHAR[] NOT NULL
);

CREATE TABLE day_lines (
    day_id INTEGER NOT NULL,
    trade_date DATE NOT NULL,
    line INTEGER NOT NULL,
    interval_start TIMESTAMPTZ,  -- null for a line of the whole date
    participant VARCHAR NOT NULL,
    area VARCHAR,
    resource VARCHAR,
    charge VARCHAR NOT NULL,
    rule VARCHAR NOT NULL,
    market VARCHAR,
    direction VARCHAR,
    pool VARCHAR,
    period VARCHAR,
    mw DECIMAL(18, 4),
    price DECIMAL(18, 5),
    minutes SMALLINT,
    cents BIGINT NOT NULL,
    total_mw DECIMAL(18, 4),
    total_cents BIGINT
);

CREATE TABLE day_totals (
    day_id INTEGER NOT NULL,
    participant VARCHAR NOT NULL,
    charge VARCHAR NOT NULL,
    monthly BOOLEAN NOT NULL,  -- it waits for the monthly statement
    cents BIGINT NOT NULL
);

CREATE TABLE allocation_bases (
    day_id INTEGER NOT NULL,
    direction VARCHAR NOT NULL,
    period VARCHAR NOT NULL,
    pool VARCHAR NOT NULL,
    basis VARCHAR NOT NULL,
    category VARCHAR,
    participant VARCHAR,
    area VARCHAR,
    resource VARCHAR,
    mw DOUBLE,
    cents BIGINT
);

-- A version of a month's statements is these dates, and the allocation that follows from them.
CREATE TABLE settled_months (
    month VARCHAR NOT NULL,
    version INTEGER NOT NULL,
    day_ids INTEGER[] NOT NULL,
    run_id VARCHAR NOT NULL,
    settled_at TIMESTAMPTZ NOT NULL,
    code_version VARCHAR NOT NULL,
    notes VARCHAR[] NOT NULL
);

CREATE TABLE month_lines AS
SELECT ''::VARCHAR AS month, 0 AS version, * EXCLUDE (day_id, trade_date) FROM day_lines;
