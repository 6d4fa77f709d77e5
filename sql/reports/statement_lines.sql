-- Every line of the monthly statements as last settled: those of its dates, and the allocation.
CREATE VIEW reports.statement_lines AS
SELECT * EXCLUDE (latest) FROM shared.version_lines
WHERE latest
ORDER BY month, participant, line_date, line;
