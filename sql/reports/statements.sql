-- What each participant is paid for a month, as last settled.
CREATE VIEW reports.statements AS
SELECT participant, charge, amount, month, version, note
FROM shared.version_totals
JOIN shared.versions USING (month, version)
WHERE latest
ORDER BY month, participant, charge;
