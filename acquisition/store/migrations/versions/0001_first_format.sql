CREATE TABLE about (
    uuid TEXT NOT NULL,
    simulated BOOLEAN NOT NULL,
    PRIMARY KEY (uuid)
);

CREATE TABLE labs (
    id INTEGER NOT NULL,
    path TEXT NOT NULL,
    text TEXT NOT NULL,
    since_utc TEXT NOT NULL,
    PRIMARY KEY (id)
);

CREATE TABLE runs (
    id INTEGER NOT NULL,
    uuid TEXT NOT NULL,
    name TEXT NOT NULL,
    method TEXT NOT NULL,
    state TEXT NOT NULL,
    started_utc TEXT,
    ended_utc TEXT,
    timezone TEXT,
    zero_s DOUBLE,
    lab_id INTEGER,
    data_file TEXT,
    data_sha256 TEXT,
    held_up TEXT,
    complete BOOLEAN,
    revision INTEGER NOT NULL,
    requests INTEGER NOT NULL,
    PRIMARY KEY (id),
    UNIQUE (uuid),
    UNIQUE (name),
    FOREIGN KEY(lab_id) REFERENCES labs (id)
);

CREATE TABLE revisions (
    run_id INTEGER NOT NULL,
    number INTEGER NOT NULL,
    run_text TEXT NOT NULL,
    reason TEXT NOT NULL,
    author TEXT NOT NULL,
    created_utc TEXT NOT NULL,
    software TEXT NOT NULL,
    last_scan INTEGER NOT NULL,
    correlations TEXT,
    PRIMARY KEY (run_id, number),
    FOREIGN KEY(run_id) REFERENCES runs (id)
);

CREATE TABLE channels (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    role TEXT NOT NULL,
    name TEXT NOT NULL,
    unit TEXT NOT NULL,
    raw_unit TEXT NOT NULL,
    sheet TEXT NOT NULL,
    instrument TEXT,
    PRIMARY KEY (id),
    UNIQUE (run_id, role),
    FOREIGN KEY(run_id) REFERENCES runs (id)
);

CREATE TABLE identities (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    instrument TEXT NOT NULL,
    identity TEXT NOT NULL,
    since_utc TEXT NOT NULL,
    PRIMARY KEY (id),
    FOREIGN KEY(run_id) REFERENCES runs (id)
);

CREATE TABLE steps (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    name TEXT NOT NULL,
    started_s DOUBLE NOT NULL,
    ended_s DOUBLE,
    interval_s DOUBLE,
    says TEXT,
    holds TEXT,
    expects TEXT,
    answer TEXT,
    answered_by TEXT,
    discarded BOOLEAN NOT NULL,
    PRIMARY KEY (id),
    FOREIGN KEY(run_id) REFERENCES runs (id)
);

CREATE INDEX ix_steps_run_id ON steps (run_id);

CREATE TABLE scans (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    step_id INTEGER NOT NULL,
    slot INTEGER NOT NULL,
    planned_utc TEXT,
    PRIMARY KEY (id),
    UNIQUE (step_id, slot),
    FOREIGN KEY(run_id) REFERENCES runs (id),
    FOREIGN KEY(step_id) REFERENCES steps (id)
);

CREATE INDEX ix_scans_run_id ON scans (run_id);

CREATE TABLE readings (
    scan_id INTEGER NOT NULL,
    channel_id INTEGER NOT NULL,
    time_utc TEXT,
    elapsed_s DOUBLE NOT NULL,
    value DOUBLE,
    raw DOUBLE,
    resolution DOUBLE,
    indicated DOUBLE,
    raw_unit TEXT,
    reply TEXT,
    flag TEXT,
    quality TEXT NOT NULL,
    PRIMARY KEY (scan_id, channel_id),
    FOREIGN KEY(scan_id) REFERENCES scans (id),
    FOREIGN KEY(channel_id) REFERENCES channels (id)
) WITHOUT ROWID;

CREATE TABLE spikes (
    scan_id INTEGER NOT NULL,
    channel_id INTEGER NOT NULL,
    PRIMARY KEY (scan_id, channel_id),
    FOREIGN KEY(scan_id) REFERENCES scans (id),
    FOREIGN KEY(channel_id) REFERENCES channels (id)
);

CREATE TABLE gaps (
    step_id INTEGER NOT NULL,
    first_slot INTEGER NOT NULL,
    last_slot INTEGER NOT NULL,
    first_utc TEXT NOT NULL,
    last_utc TEXT NOT NULL,
    cause TEXT NOT NULL,
    PRIMARY KEY (step_id, first_slot),
    FOREIGN KEY(step_id) REFERENCES steps (id)
);

CREATE TABLE exclusions (
    scan_id INTEGER NOT NULL,
    channel_id INTEGER NOT NULL,
    revision INTEGER NOT NULL,
    excluded BOOLEAN NOT NULL,
    PRIMARY KEY (scan_id, channel_id, revision),
    FOREIGN KEY(scan_id) REFERENCES scans (id),
    FOREIGN KEY(channel_id) REFERENCES channels (id)
);

CREATE TABLE calibrations (
    id INTEGER NOT NULL,
    uuid TEXT NOT NULL,
    name TEXT NOT NULL,
    version INTEGER NOT NULL,
    kind TEXT NOT NULL,
    date TEXT NOT NULL,
    expires TEXT NOT NULL,
    reference TEXT NOT NULL,
    author TEXT NOT NULL,
    created_utc TEXT NOT NULL,
    content TEXT NOT NULL,
    certificate TEXT,
    run_id INTEGER,
    revision INTEGER,
    PRIMARY KEY (id),
    UNIQUE (name, version),
    UNIQUE (uuid),
    FOREIGN KEY(run_id) REFERENCES runs (id)
);

CREATE TABLE uses (
    run_id INTEGER NOT NULL,
    revision INTEGER NOT NULL,
    called TEXT NOT NULL,
    calibration_id INTEGER NOT NULL,
    PRIMARY KEY (run_id, revision, called),
    FOREIGN KEY(run_id) REFERENCES runs (id),
    FOREIGN KEY(calibration_id) REFERENCES calibrations (id)
);

CREATE TABLE relatives (
    run_id INTEGER NOT NULL,
    revision INTEGER NOT NULL,
    other_id INTEGER NOT NULL,
    other_revision INTEGER NOT NULL,
    PRIMARY KEY (run_id, revision, other_id),
    FOREIGN KEY(run_id) REFERENCES runs (id),
    FOREIGN KEY(other_id) REFERENCES runs (id)
);

CREATE TABLE events (
    id INTEGER NOT NULL,
    run_id INTEGER,
    time_utc TEXT NOT NULL,
    level TEXT NOT NULL,
    kind TEXT NOT NULL,
    message TEXT NOT NULL,
    author TEXT,
    PRIMARY KEY (id),
    FOREIGN KEY(run_id) REFERENCES runs (id)
);

CREATE INDEX ix_events_run_id ON events (run_id);

CREATE TABLE alarms (
    id INTEGER NOT NULL,
    run_id INTEGER,
    kind TEXT NOT NULL,
    subject TEXT NOT NULL,
    message TEXT NOT NULL,
    raised_utc TEXT NOT NULL,
    acknowledged_utc TEXT,
    acknowledged_by TEXT,
    cleared_utc TEXT,
    told INTEGER NOT NULL,
    PRIMARY KEY (id),
    FOREIGN KEY(run_id) REFERENCES runs (id)
);

CREATE INDEX ix_alarms_cleared_utc ON alarms (cleared_utc);

CREATE TABLE reports (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    revision INTEGER NOT NULL,
    file TEXT NOT NULL,
    sha256 TEXT NOT NULL,
    data_sha256 TEXT NOT NULL,
    written_utc TEXT NOT NULL,
    author TEXT NOT NULL,
    PRIMARY KEY (id),
    FOREIGN KEY(run_id) REFERENCES runs (id)
);

CREATE TABLE results (
    id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    revision INTEGER NOT NULL,
    position INTEGER NOT NULL,
    quantity TEXT NOT NULL,
    unit TEXT NOT NULL,
    label TEXT,
    x_unit TEXT,
    provisional BOOLEAN NOT NULL,
    main BOOLEAN NOT NULL,
    points INTEGER NOT NULL,
    digest TEXT NOT NULL,
    last_x DOUBLE,
    PRIMARY KEY (id),
    FOREIGN KEY(run_id) REFERENCES runs (id)
);

CREATE INDEX ix_results_revision ON results (run_id, revision);

CREATE TABLE points (
    result_id INTEGER NOT NULL,
    position INTEGER NOT NULL,
    value DOUBLE NOT NULL,
    x DOUBLE,
    u DOUBLE,
    k DOUBLE,
    dof DOUBLE,
    PRIMARY KEY (result_id, position),
    FOREIGN KEY(result_id) REFERENCES results (id)
) WITHOUT ROWID;

CREATE TABLE budget_rows (
    result_id INTEGER NOT NULL,
    position INTEGER NOT NULL,
    source TEXT NOT NULL,
    share DOUBLE NOT NULL,
    contribution DOUBLE,
    sensitivity DOUBLE,
    value DOUBLE,
    u DOUBLE,
    dof DOUBLE,
    distribution TEXT,
    cause TEXT,
    PRIMARY KEY (result_id, position),
    FOREIGN KEY(result_id) REFERENCES results (id)
) WITHOUT ROWID;

CREATE TABLE checks (
    run_id INTEGER NOT NULL,
    revision INTEGER NOT NULL,
    position INTEGER NOT NULL,
    name TEXT NOT NULL,
    status TEXT NOT NULL,
    message TEXT NOT NULL,
    PRIMARY KEY (run_id, revision, position),
    FOREIGN KEY(run_id) REFERENCES runs (id)
);

CREATE TRIGGER readings_no_update BEFORE UPDATE ON readings
BEGIN SELECT RAISE(ABORT, 'readings are facts, and are never changed'); END;

CREATE TRIGGER readings_no_delete BEFORE DELETE ON readings
BEGIN SELECT RAISE(ABORT, 'readings are facts, and are never deleted'); END;

-- INSERT OR REPLACE deletes without firing the trigger above.
CREATE TRIGGER readings_no_replace BEFORE INSERT ON readings
WHEN EXISTS (SELECT 1 FROM readings WHERE scan_id = NEW.scan_id AND channel_id = NEW.channel_id)
BEGIN SELECT RAISE(ABORT, 'readings are facts, and are never replaced'); END;

CREATE TRIGGER scans_no_update BEFORE UPDATE ON scans
BEGIN SELECT RAISE(ABORT, 'scans are facts, and are never changed'); END;

CREATE TRIGGER scans_no_delete BEFORE DELETE ON scans
BEGIN SELECT RAISE(ABORT, 'scans are facts, and are never deleted'); END;

CREATE TRIGGER exclusions_no_update BEFORE UPDATE ON exclusions
BEGIN SELECT RAISE(ABORT, 'exclusions are facts, and are never changed'); END;

CREATE TRIGGER exclusions_no_delete BEFORE DELETE ON exclusions
BEGIN SELECT RAISE(ABORT, 'exclusions are facts, and are never deleted'); END;

CREATE TRIGGER gaps_no_update BEFORE UPDATE ON gaps
BEGIN SELECT RAISE(ABORT, 'gaps are facts, and are never changed'); END;

CREATE TRIGGER gaps_no_delete BEFORE DELETE ON gaps
BEGIN SELECT RAISE(ABORT, 'gaps are facts, and are never deleted'); END;

CREATE TRIGGER events_no_update BEFORE UPDATE ON events
BEGIN SELECT RAISE(ABORT, 'events are facts, and are never changed'); END;

CREATE TRIGGER events_no_delete BEFORE DELETE ON events
BEGIN SELECT RAISE(ABORT, 'events are facts, and are never deleted'); END;

CREATE TRIGGER calibrations_no_update BEFORE UPDATE ON calibrations
BEGIN SELECT RAISE(ABORT, 'calibrations are never changed; add a new version'); END;

CREATE TRIGGER calibrations_no_delete BEFORE DELETE ON calibrations
BEGIN SELECT RAISE(ABORT, 'calibrations are never deleted'); END;

CREATE TRIGGER calibrations_no_replace BEFORE INSERT ON calibrations
WHEN EXISTS (SELECT 1 FROM calibrations WHERE id = NEW.id OR uuid = NEW.uuid OR (name, version) = (NEW.name, NEW.version))
BEGIN SELECT RAISE(ABORT, 'calibrations are never replaced; add a new version'); END;

CREATE VIEW v_runs AS
SELECT name AS run, runs.uuid, method, state, started_utc, ended_utc, about.simulated, revision, timezone, data_file
FROM runs CROSS JOIN about;

CREATE VIEW v_readings AS
SELECT runs.name AS run, steps.name AS step, channels.name AS channel, channels.instrument, scans.planned_utc,
    readings.time_utc, (readings.elapsed_s - coalesce(runs.zero_s, 0)) / 3600.0 AS age_h,
    readings.value, channels.unit, readings.raw, coalesce(readings.raw_unit, channels.raw_unit) AS raw_unit,
    readings.reply, readings.quality,
    coalesce(readings.flag, (
        SELECT 'spike' FROM spikes WHERE scan_id = readings.scan_id AND channel_id = readings.channel_id
    )) AS flag,
    steps.discarded OR coalesce((
        SELECT excluded FROM exclusions WHERE scan_id = readings.scan_id AND channel_id = readings.channel_id
        ORDER BY revision DESC LIMIT 1
    ), 0) AS excluded,
    channels.role, scans.id AS scan, (SELECT simulated FROM about) AS simulated
FROM runs
JOIN scans ON scans.run_id = runs.id
JOIN steps ON steps.id = scans.step_id
JOIN readings ON readings.scan_id = scans.id
JOIN channels ON channels.id = readings.channel_id;

CREATE VIEW v_steps AS
SELECT runs.name AS run, steps.name AS step, says, (started_s - coalesce(zero_s, 0)) / 3600.0 AS started_h,
    (ended_s - coalesce(zero_s, 0)) / 3600.0 AS ended_h, answer, answered_by, discarded
FROM runs
JOIN steps ON steps.run_id = runs.id;

CREATE VIEW v_gaps AS
SELECT runs.name AS run, steps.name AS step, first_utc, last_utc, last_slot - first_slot + 1 AS scans, cause
FROM runs
JOIN steps ON steps.run_id = runs.id
JOIN gaps ON gaps.step_id = steps.id;

CREATE VIEW v_results AS
SELECT runs.name AS run, results.revision, quantity, label, x, x_unit, value, unit, u, k, k * u AS expanded, dof,
    provisional, (SELECT simulated FROM about) AS simulated
FROM runs
JOIN results ON results.run_id = runs.id AND results.revision = runs.revision
JOIN points ON points.result_id = results.id;

CREATE VIEW v_all_results AS
SELECT runs.name AS run, results.revision, quantity, label, x, x_unit, value, unit, u, k, k * u AS expanded, dof,
    provisional, (SELECT simulated FROM about) AS simulated
FROM runs
JOIN results ON results.run_id = runs.id
JOIN points ON points.result_id = results.id;

CREATE VIEW v_revisions AS
SELECT runs.name AS run, number AS revision, created_utc, author, reason, software, run_text AS run_file
FROM runs
JOIN revisions ON revisions.run_id = runs.id;

CREATE VIEW v_calibrations AS
SELECT calibrations.name AS calibration, version, calibrations.uuid, kind, date, expires, reference,
    runs.name AS run, calibrations.revision, author, created_utc
FROM calibrations
LEFT JOIN runs ON runs.id = calibrations.run_id;

CREATE VIEW v_traceability AS
WITH RECURSIVE chain (calibration_id, run_id, revision, through_id, depth) AS (
    SELECT calibration_id, run_id, revision, calibration_id, 1 FROM uses
    UNION
    SELECT calibration_id, relatives.run_id, relatives.revision, calibration_id, 2
    FROM relatives JOIN uses ON uses.run_id = other_id AND uses.revision = other_revision
    UNION
    SELECT chain.calibration_id, uses.run_id, uses.revision, made.id, depth + 1
    FROM chain
    JOIN calibrations AS made ON made.run_id = chain.run_id AND made.revision = chain.revision
    JOIN uses ON uses.calibration_id = made.id
)
SELECT DISTINCT calibrations.name AS calibration, calibrations.version, runs.name AS run, chain.revision,
    chain.revision = runs.revision AS newest, quantity, label, through.name AS through, depth
FROM chain
JOIN calibrations ON calibrations.id = chain.calibration_id
JOIN calibrations AS through ON through.id = chain.through_id
JOIN runs ON runs.id = chain.run_id
LEFT JOIN results ON results.run_id = chain.run_id AND results.revision = chain.revision;

CREATE VIEW v_budgets AS
SELECT runs.name AS run, quantity, label, last_x AS x, source, sensitivity, contribution, share,
    value, distribution, u, dof, cause
FROM runs
JOIN results ON results.run_id = runs.id AND results.revision = runs.revision
JOIN budget_rows ON budget_rows.result_id = results.id;

CREATE VIEW v_alarms AS
SELECT alarms.id AS alarm, runs.name AS run, kind, subject, message, raised_utc, acknowledged_utc, acknowledged_by,
    cleared_utc
FROM alarms
LEFT JOIN runs ON runs.id = alarms.run_id;

CREATE VIEW v_reports AS
SELECT runs.name AS run, reports.revision, file, sha256, reports.data_sha256, written_utc, author
FROM runs
JOIN reports ON reports.run_id = runs.id;

CREATE VIEW v_checks AS
SELECT runs.name AS run, checks.name, status, message
FROM runs
JOIN checks ON checks.run_id = runs.id AND checks.revision = runs.revision;

CREATE VIEW v_events AS
SELECT runs.name AS run, time_utc, level, kind, message, author
FROM events
LEFT JOIN runs ON runs.id = events.run_id;
