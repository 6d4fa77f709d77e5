-- The lines that share out a month's cost of uncertainty, as last settled.
CREATE VIEW reports.allocations AS
SELECT
    participant, charge, rule, mw, price, minutes, amount, total_mw, total_amount,
    resource, area, direction, pool, period, month, version, line
FROM shared.as_lines('main.month_lines')
SEMI JOIN (FROM shared.versions WHERE latest) USING (month, version)
ORDER BY month, participant, line;
