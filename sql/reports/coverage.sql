-- The share of errors that each method covered, over the last 30 dates that can be scored.
CREATE VIEW reports.coverage AS
WITH scored_dates AS (
    SELECT DISTINCT trade_date AS scored_date FROM main.coverage
),
spans AS (
    SELECT trade_date, list_min(max(scored_date, 30)) AS since
    FROM main.stages
    JOIN scored_dates ON scored_date <= trade_date
    WHERE stage = 'sizing'
    GROUP BY trade_date
),
sums AS (
    SELECT
        area, market, spans.trade_date, method, direction,
        min(daily.trade_date) AS first_date,
        max(daily.trade_date) AS last_date,
        count(*) AS dates,
        sum(intervals)::BIGINT AS n,
        sum(covered) / sum(intervals) AS share,
        -- Whole numbers and decimals, so that no sum depends on the order of the rows.
        round(sum(intervals * percentile::DECIMAL(12, 8)) / sum(intervals) / 100, 10) AS promise,
        sum(covered * covered) AS cc,
        sum(covered * intervals) AS cn,
        sum(intervals * intervals) AS nn,
        bool_or(reference) AS reference
    FROM spans
    JOIN main.coverage AS daily ON daily.trade_date BETWEEN since AND spans.trade_date
    GROUP BY ALL
)
SELECT
    area, market, trade_date, method, direction,
    share AS coverage,
    promise,
    -- Misses come in runs, so the unit of chance is the day. It is never less than if they did not.
    if(dates > 1, sqrt(greatest(
        (cc - 2 * share * cn + share * share * nn) * dates / (dates - 1) / n / n,
        promise * (1 - promise) / n
    )), NULL) AS standard_error,
    n AS intervals,
    dates, first_date, last_date, reference
FROM sums
ORDER BY area, market, trade_date, method, direction DESC;
