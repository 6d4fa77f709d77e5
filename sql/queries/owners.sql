-- Who owns each resource and each area's load on a date: by the rows that began last, as the latest
-- file gave them. Variable: trade_date.
SELECT resource, area, participant, share
FROM owners
WHERE from_date <= getvariable('trade_date')
QUALIFY rank() OVER (PARTITION BY resource, area ORDER BY from_date DESC, file_id DESC) = 1
ORDER BY ALL;
