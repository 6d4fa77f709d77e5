-- The latest operational adjustment of each intertie, in each five minutes of a span.
-- Variables: span_start, span_end.
SELECT resource, interval_start, arg_max(mw, file_id) AS mw
FROM adjustments
WHERE interval_start >= getvariable('span_start') AND interval_start < getvariable('span_end')
GROUP BY ALL;
