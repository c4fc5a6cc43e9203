-- warnings
SELECT scenario, stage, message FROM warnings;

-- stages
SELECT scenario, s.position, stage, summary, seconds, reused
FROM history.stage_runs s SEMI JOIN scenarios USING (run_id, scenario) WHERE summary <> ''
ORDER BY s.position;

-- inputs
SELECT scenario, path, sha256 FROM history.input_files SEMI JOIN scenarios USING (run_id, scenario) ORDER BY path;

-- run
SELECT s.scenario, r.name, r.started, r.launched_by, CAST(r.versions AS VARCHAR) AS versions
FROM scenarios s JOIN history.runs r USING (run_id);

-- failures
WITH _last AS (
    SELECT scenario AS failed, status, error, finished FROM history.scenario_runs
    QUALIFY row_number() OVER (PARTITION BY scenario ORDER BY finished DESC) = 1
)
SELECT min(scenario) AS scenario, failed, finished, split_part(error, chr(10), 1) AS cause
FROM _last, main.scenarios WHERE status = 'failed' GROUP BY ALL;
