-- The first and last trade dates that have any forecast. Variables: time_zone.
SELECT
    timezone(getvariable('time_zone'), min(first_start))::DATE AS first_date,
    timezone(getvariable('time_zone'), max(last_start))::DATE AS last_date
FROM extents;
