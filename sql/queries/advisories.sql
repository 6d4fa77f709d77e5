-- Step 2 of 4: the advisory forecast of every area in `series`, supplied or made.
-- Variables: span_start, day_end, rtd_lead_minutes, fmm_lead_minutes, reference_days, and
-- history_start, which is early enough for the reference forecast of span_start.

-- Megawatts are decimals, to the watt, and times are Unix seconds. Decimal sums are exact, so no
-- result depends on the order of rows or on the number of threads.
CREATE OR REPLACE TEMP TABLE recent AS
SELECT
    area, market, vintage,
    epoch(interval_start)::BIGINT AS start_s,
    demand_mw::DECIMAL(18, 6) AS demand_mw,
    solar_mw::DECIMAL(18, 6) AS solar_mw,
    wind_mw::DECIMAL(18, 6) AS wind_mw
FROM history
WHERE interval_start >= getvariable('history_start')
    AND interval_start < getvariable('day_end')
    AND market <> 'day-ahead'
    AND area IN (SELECT area FROM series);

-- Not `greatest`, which would turn an unknown into a zero.
CREATE OR REPLACE TEMP MACRO floored(mw) AS if(mw < 0, 0, mw)::DECIMAL(18, 6);
CREATE OR REPLACE TEMP MACRO mean_of(mw, needed) AS
    if(count(mw) = needed, avg(mw), NULL)::DECIMAL(18, 6);

-- The reference forecast: the binding value one lead earlier, plus the mean change over that span
-- on the days before. FMM averages its three five-minute results.
CREATE OR REPLACE TEMP TABLE reference_forecasts AS
WITH binding AS (
    FROM recent WHERE market = 'rtd' AND vintage = 'binding'
),
markets (market, lead_s, length_s) AS (
    VALUES
        ('rtd', getvariable('rtd_lead_minutes') * 60, 300),
        ('fmm', getvariable('fmm_lead_minutes') * 60, 900)
),
earlier AS (
    SELECT area, markets.market, length_s, start_s + lead_s AS start_s, demand_mw, solar_mw, wind_mw
    FROM series
    JOIN markets USING (market)
    JOIN binding USING (area)
    WHERE series.reference
),
five_minute AS (
    SELECT
        area, earlier.market, length_s, start_s,
        earlier.demand_mw + avg(later.demand_mw - earlier.demand_mw) OVER days_before AS demand_mw,
        earlier.solar_mw + avg(later.solar_mw - earlier.solar_mw) OVER days_before AS solar_mw,
        earlier.wind_mw + avg(later.wind_mw - earlier.wind_mw) OVER days_before AS wind_mw
    FROM earlier
    LEFT JOIN binding AS later USING (area, start_s)
    WINDOW days_before AS (
        PARTITION BY area, earlier.market, start_s % 86400
        ORDER BY start_s
        RANGE BETWEEN getvariable('reference_days') * 86400 PRECEDING AND 86400 PRECEDING
    )
)
SELECT
    area, market,
    start_s - start_s % length_s AS start_s,
    mean_of(floored(demand_mw), any_value(length_s) / 300) AS demand_mw,
    mean_of(floored(solar_mw), any_value(length_s) / 300) AS solar_mw,
    mean_of(floored(wind_mw), any_value(length_s) / 300) AS wind_mw
FROM five_minute
GROUP BY 1, 2, 3;

CREATE OR REPLACE TEMP TABLE advisories AS
WITH candidates AS (
    SELECT area, market, start_s, demand_mw, solar_mw, wind_mw, 1 AS preference
    FROM recent
    WHERE vintage = 'advisory'
    UNION ALL
    -- Whoever kept the binding value and its error has kept the advisory value too.
    SELECT
        area, market, start_s,
        binding.demand_mw - error.demand_mw,
        binding.solar_mw - error.solar_mw,
        binding.wind_mw - error.wind_mw,
        2
    FROM recent AS error
    JOIN recent AS binding USING (area, market, start_s)
    WHERE error.vintage = 'error' AND binding.vintage = 'binding'
    UNION ALL
    -- The reference forecast stands in for a part that was never supplied. It fills no gaps.
    SELECT
        area, market, start_s,
        if('demand' IN supplied, NULL, demand_mw),
        if('solar' IN supplied, NULL, solar_mw),
        if('wind' IN supplied, NULL, wind_mw),
        3
    FROM reference_forecasts
    JOIN series USING (area, market)
)
SELECT
    area, market, start_s,
    arg_min(demand_mw, preference) AS demand_mw,  -- skips unknown values
    arg_min(solar_mw, preference) AS solar_mw,
    arg_min(wind_mw, preference) AS wind_mw
FROM candidates
WHERE start_s >= epoch(getvariable('span_start')) AND start_s < epoch(getvariable('day_end'))
GROUP BY ALL;
