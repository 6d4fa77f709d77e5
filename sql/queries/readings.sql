-- The latest meter readings and operational adjustments, in each five minutes of a span.
-- Variables: span_start, span_end.
SELECT kind, resource, area, participant, interval_start, arg_max(mw, file_id) AS mw
FROM readings
WHERE interval_start >= getvariable('span_start') AND interval_start < getvariable('span_end')
GROUP BY ALL;
