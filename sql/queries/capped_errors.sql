-- Between the two halves of step 3, under regulated dispatch: `area_errors` as they would have
-- been, with solar and wind scheduled below their forecast and held to RTD's scheduled total.
-- Reads `offered_plants`: area, part, min_mw, max_mw. Variables: margin_mw, margin_percent.

CREATE OR REPLACE TEMP TABLE plants AS
SELECT *, sum(max_mw::DECIMAL(18, 6)) OVER (PARTITION BY area, part) AS total_mw
FROM offered_plants;

CREATE OR REPLACE TEMP TABLE capped_errors AS
WITH levels AS (
    SELECT
        area, market, start_s, offset_s, part,
        if(part = 'solar', solar_mw, wind_mw) AS forecast_mw,
        if(part = 'solar', solar_error_mw, wind_error_mw) AS error_mw,
        forecast_mw + error_mw AS realised_mw,
        demand_mw + solar_mw + wind_mw IS NOT NULL AS whole
    FROM area_errors, (VALUES ('solar'), ('wind')) AS parts (part)
),
-- History has no plant's own output, so an area's is shared out by capacity.
by_plant AS (
    SELECT
        levels.*, min_mw,
        least(floored(forecast_mw), total_mw) / total_mw * max_mw AS plant_forecast_mw,
        least(floored(realised_mw), total_mw) / total_mw * max_mw AS plant_realised_mw,
        plant_forecast_mw * (1 - getvariable('margin_percent') / 100) - getvariable('margin_mw')
            AS lowered_mw,
        total_mw
    FROM levels
    JOIN plants USING (area, part)
    WHERE realised_mw IS NOT NULL
),
-- What the plants hold. The rest of an area's solar and wind is out of the cap's reach.
held AS (
    SELECT
        area, market, start_s, offset_s, part, whole,
        any_value(least(floored(forecast_mw), total_mw)) AS forecast_mw,
        any_value(least(floored(realised_mw), total_mw)) AS realised_mw,
        sum((plant_forecast_mw - greatest(lowered_mw, least(min_mw, plant_forecast_mw)))
            ::DECIMAL(18, 6)) AS margin_mw,
        sum(least(min_mw, plant_realised_mw)::DECIMAL(18, 6)) AS least_mw
    FROM by_plant
    GROUP BY area, market, start_s, offset_s, part, whole
),
gaps AS (
    SELECT
        area, start_s, part,
        realised_mw - forecast_mw + margin_mw AS gap_mw,
        greatest(
            least(sum(gap_mw) OVER together, 0),
            sum(least_mw - forecast_mw + margin_mw) OVER together
        ) AS left_mw,
        greatest(sign(left_mw) * gap_mw, 0) AS weight
    FROM held
    WHERE market = 'rtd' AND whole
    WINDOW together AS (PARTITION BY area, start_s)
),
-- The error that is left belongs to the parts that erred its way: one that is covered has none.
held_back AS (
    SELECT
        area, start_s, part,
        gap_mw - if(weight = 0, 0, weight / sum(weight) OVER (PARTITION BY area, start_s) * left_mw)
            ::DECIMAL(18, 6) AS mw
    FROM gaps
),
-- FMM's error is against what RTD let through. A part that has plants needs its levels.
parts AS (
    SELECT
        l.area, l.market, l.start_s, l.offset_s, l.part,
        error_mw + if(planted.area IS NULL, 0, held.margin_mw - coalesce(held_back.mw, 0)) AS mw
    FROM levels AS l
    LEFT JOIN (SELECT DISTINCT area, part FROM plants) AS planted USING (area, part)
    LEFT JOIN held USING (area, market, start_s, offset_s, part)
    LEFT JOIN held_back
        ON held_back.area = l.area AND held_back.part = l.part
        AND held_back.start_s = l.start_s + l.offset_s
)
SELECT area_errors.* REPLACE (solar.mw AS solar_error_mw, wind.mw AS wind_error_mw)
FROM area_errors
JOIN (FROM parts WHERE part = 'solar') AS solar USING (area, market, start_s, offset_s)
JOIN (FROM parts WHERE part = 'wind') AS wind USING (area, market, start_s, offset_s);
