-- What each participant is paid for a month, as last settled.
CREATE VIEW reports.statements AS
SELECT
    participant, charge, amount, month, version,
    if(
        changed_at > settled_at,
        concat_ws('; ', 'out of date: dates have been cleared or settled since this version', note),
        note
    ) AS note
FROM shared.version_totals
JOIN shared.versions USING (month, version)
LEFT JOIN shared.month_changes USING (month)
WHERE latest
ORDER BY month, participant, charge;
