-- What the reports of settlement share. Dollars are decimal.

-- Each date's latest settlement, unless the date has been cleared again since.
CREATE VIEW shared.current_days AS
SELECT day_id, trade_date, nullif(array_to_string(notes, '; '), '') AS note
FROM main.settled_days
SEMI JOIN (SELECT trade_date, finished_at AS cleared_at FROM main.stages WHERE stage = 'clearing')
    USING (trade_date, cleared_at)
QUALIFY day_id = max(day_id) OVER (PARTITION BY trade_date);

CREATE VIEW shared.versions AS
SELECT
    month, version, day_ids, settled_at, nullif(array_to_string(notes, '; '), '') AS note,
    version = max(version) OVER (PARTITION BY month) AS latest
FROM main.settled_months;

-- When a date of each month was last cleared or settled.
CREATE VIEW shared.month_changes AS
SELECT strftime(trade_date, '%Y-%m') AS month, max(changed_at) AS changed_at
FROM (
    SELECT trade_date, finished_at AS changed_at FROM main.stages WHERE stage = 'clearing'
    UNION ALL
    SELECT trade_date, settled_at FROM main.settled_days
)
GROUP BY ALL;

CREATE VIEW shared.version_days AS
SELECT month, version, latest, unnest(day_ids) AS day_id FROM shared.versions;

CREATE VIEW shared.version_totals AS
SELECT month, version, participant, charge, (sum(cents) * 0.01)::DECIMAL(18, 2) AS amount
FROM (
    SELECT month, version, participant, charge, cents
    FROM shared.version_days JOIN main.day_totals USING (day_id)
    UNION ALL
    SELECT month, version, participant, charge, cents FROM main.month_lines
)
GROUP BY ALL;

CREATE MACRO shared.as_lines(lines) AS TABLE
SELECT
    * EXCLUDE (cents, total_cents),
    (cents * 0.01)::DECIMAL(18, 2) AS amount,
    (total_cents * 0.01)::DECIMAL(18, 2) AS total_amount
FROM query_table(lines);

CREATE VIEW shared.version_lines AS
SELECT
    participant, charge, rule, interval_start, mw, price, minutes, amount, total_mw, total_amount,
    resource, area, market, direction, pool, period, trade_date AS line_date, line,
    month, version, latest
FROM (
    FROM shared.version_days JOIN shared.as_lines('main.day_lines') USING (day_id)
    UNION ALL BY NAME
    FROM (SELECT month, version, latest FROM shared.versions)
    JOIN shared.as_lines('main.month_lines') USING (month, version)
);
