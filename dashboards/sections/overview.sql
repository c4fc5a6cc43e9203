-- scenarios
SELECT scenario, position, description, sweep, CAST(swept AS VARCHAR) AS swept, 
    CAST(settings AS VARCHAR) AS settings, CAST(stated AS VARCHAR) AS stated
FROM scenarios;

-- indicators
SELECT scenario, indicator, value, unit, meaning
FROM indicators JOIN indicator_meanings USING (scenario, indicator)
ORDER BY indicator;

-- acceptance
SELECT scenario, condition, value, required, margin, passed, reference
FROM acceptance JOIN appraisal USING (scenario)
ORDER BY condition;
