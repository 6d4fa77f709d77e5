-- The rows of `incoming` that are new or different, as `changes`, with the file that each corrects.
-- The owners of an area's load change together, since their shares sum to 1.
CREATE OR REPLACE TEMP TABLE changes AS
WITH new AS (
    SELECT *, list_sort(list((participant, share)) OVER (PARTITION BY resource, area, from_date)) AS everyone
    FROM incoming
),
old AS (
    SELECT resource, area, from_date, file_id, list_sort(list((participant, share))) AS everyone
    FROM owners
    GROUP BY resource, area, from_date, file_id
    QUALIFY file_id = max(file_id) OVER (PARTITION BY resource, area, from_date)
)
SELECT new.* EXCLUDE (everyone), old.file_id AS corrects
FROM new
LEFT JOIN old
    ON new.from_date = old.from_date
    AND new.resource IS NOT DISTINCT FROM old.resource
    AND new.area IS NOT DISTINCT FROM old.area
WHERE new.everyone IS DISTINCT FROM old.everyone;
