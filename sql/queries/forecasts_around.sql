-- One area's history around the rows that a file has just added or changed, which are marked `new`.
-- Variables: area, file_id, first_start and last_start.

SELECT * EXCLUDE (file_id), file_id = getvariable('file_id') AS new
FROM forecasts
WHERE area = getvariable('area')
    AND interval_start BETWEEN getvariable('first_start') AND getvariable('last_start');
