-- With the scenarios off, the awards that the network could not have delivered.
CREATE VIEW reports.stranded AS
SELECT area, market, interval_start, direction, members, awarded_mw, stranded_mw, trade_date, reference
FROM main.procurement
JOIN (SELECT DISTINCT trade_date, market, reference FROM main.windows) USING (trade_date, market)
WHERE stranded_mw IS NOT NULL
ORDER BY market, interval_start, area, direction DESC;
