-- Changes when anything that a date is settled from does, apart from its owners.
-- Variables: trade_date, span_start, span_end.
SELECT
    (
        SELECT list(epoch_us(finished_at) ORDER BY trade_date) FROM stages
        WHERE stage = 'clearing'
            AND trade_date BETWEEN getvariable('trade_date') - 1 AND getvariable('trade_date')
    ) AS clearings,
    (
        SELECT max(file_id) FROM readings
        WHERE interval_start >= getvariable('span_start') AND interval_start < getvariable('span_end')
    ) AS readings;
