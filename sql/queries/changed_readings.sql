-- The rows of `incoming` that are new or different, as `changes`, with the file that each corrects.
-- Variables: first_start, last_start.
CREATE OR REPLACE TEMP TABLE changes AS
SELECT new.*, old.file_id AS corrects
FROM incoming AS new
LEFT JOIN (
    SELECT
        kind, resource, area, participant, interval_start,
        arg_max(mw, file_id) AS mw, max(file_id) AS file_id
    FROM readings
    WHERE interval_start BETWEEN getvariable('first_start') AND getvariable('last_start')
    GROUP BY ALL
) AS old
    ON new.kind = old.kind
    AND new.interval_start = old.interval_start
    AND new.resource IS NOT DISTINCT FROM old.resource
    AND new.area IS NOT DISTINCT FROM old.area
    AND new.participant IS NOT DISTINCT FROM old.participant
WHERE new.mw IS DISTINCT FROM old.mw;
