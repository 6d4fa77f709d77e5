-- The lines of each earlier version of the monthly statements.
CREATE VIEW reports.superseded_lines AS
SELECT * EXCLUDE (latest) FROM shared.version_lines
WHERE NOT latest
ORDER BY
    month, version, participant, interval_start, resource, area, charge, rule, market, direction,
    pool, period;
