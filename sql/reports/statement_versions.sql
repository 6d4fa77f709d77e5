-- Every version of the monthly statements, and its difference from the one before.
CREATE VIEW reports.statement_versions AS
WITH before AS (
    SELECT month, version + 1 AS version, participant, charge, amount FROM shared.version_totals
)
SELECT
    participant, charge,
    coalesce(now.amount, 0)::DECIMAL(18, 2) AS amount,
    coalesce(before.amount, 0)::DECIMAL(18, 2) AS previous_amount,
    (coalesce(now.amount, 0) - coalesce(before.amount, 0))::DECIMAL(18, 2) AS difference,
    month, version, settled_at, note
FROM shared.version_totals AS now
FULL JOIN before USING (month, version, participant, charge)
JOIN shared.versions USING (month, version)
ORDER BY month, version, participant, charge;
