-- The lines of each earlier version of the monthly statements.
CREATE VIEW reports.superseded_lines AS
SELECT * EXCLUDE (latest) FROM shared.version_lines
WHERE NOT latest
ORDER BY month, version, participant, line_date, line;
