-- Adds the rows of `incoming` (area, part, from_date, mw) that are new or different, and counts
-- them. Variables: file_id.

CREATE OR REPLACE TEMP TABLE capacity_changes AS
SELECT area, part, from_date, new.mw, old.mw IS NULL AS added
FROM incoming AS new
LEFT JOIN current_capacities AS old USING (area, part, from_date)
WHERE new.mw IS DISTINCT FROM old.mw;

INSERT INTO capacities SELECT area, part, from_date, mw, getvariable('file_id') FROM capacity_changes;

SELECT count(*) FILTER (added) AS added, count(*) FILTER (NOT added) AS corrected
FROM capacity_changes;
