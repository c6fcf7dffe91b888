export const EVENTS = `
-- Users' data is json, because jsonb refuses U+0000 and lone surrogates, and reorders keys.
CREATE TABLE commits (
  tenant_id text COLLATE "C",
  stream_id text COLLATE "C",
  version bigint,
  event_count integer NOT NULL,
  last_event_type text NOT NULL,
  written_at timestamptz NOT NULL,
  imported boolean NOT NULL,
  bytes integer NOT NULL,
  events json NOT NULL,
  PRIMARY KEY (tenant_id, stream_id, version)
);

-- The commits that the log does not hold yet.
CREATE TABLE arrivals (
  arrival bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  tenant_id text COLLATE "C" NOT NULL,
  stream_id text COLLATE "C" NOT NULL,
  version bigint NOT NULL
);

CREATE TABLE log (
  last_position bigint PRIMARY KEY,
  tenant_id text COLLATE "C" NOT NULL,
  stream_id text COLLATE "C" NOT NULL,
  version bigint NOT NULL
);

CREATE TABLE log_end (position bigint PRIMARY KEY);
INSERT INTO log_end VALUES (0);

-- How much of each stream the log holds.
CREATE TABLE streams (
  tenant_id text COLLATE "C",
  stream_id text COLLATE "C",
  version bigint NOT NULL,
  position bigint NOT NULL,
  last_event_type text NOT NULL,
  written_at timestamptz NOT NULL,
  PRIMARY KEY (tenant_id, stream_id)
);

CREATE TABLE receipts (
  tenant_id text COLLATE "C",
  key text COLLATE "C",
  created_at bigint NOT NULL,
  expires_at bigint NOT NULL,
  fingerprint text NOT NULL,
  answer json NOT NULL,
  PRIMARY KEY (tenant_id, key)
);
CREATE INDEX ON receipts (expires_at);

CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  RAISE 'Rows of % are never changed or deleted', TG_TABLE_NAME;
END $$;
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON commits
  EXECUTE FUNCTION refuse_change();
CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON log
  EXECUTE FUNCTION refuse_change();

-- Stores the commits and the receipt, or stores nothing and returns false. Writers of different
-- streams never wait for each other.
CREATE FUNCTION append(batch jsonb, receipt jsonb) RETURNS boolean
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
  claim receipts := jsonb_populate_record(NULL::receipts, receipt);
BEGIN
  IF receipt IS NOT NULL THEN
    claim.answer := (receipt->>'answer')::json;
    DELETE FROM receipts
    WHERE tenant_id = claim.tenant_id AND key = claim.key AND expires_at <= claim.created_at;
    INSERT INTO receipts VALUES (claim.*);
  END IF;

  -- In one order for all writers, so that they cannot deadlock.
  INSERT INTO commits
  SELECT tenant_id, stream_id, version, event_count, last_event_type, written_at, imported,
    octet_length(events), events::json
  FROM jsonb_to_recordset(batch) AS (tenant_id text, stream_id text, version bigint,
    event_count integer, last_event_type text, written_at timestamptz, imported boolean, events text)
  ORDER BY tenant_id, stream_id;

  INSERT INTO arrivals (tenant_id, stream_id, version)
  SELECT * FROM jsonb_to_recordset(batch) AS (tenant_id text, stream_id text, version bigint);

  -- Each new receipt clears away a few old ones. The hour allows for clocks that differ.
  IF receipt IS NOT NULL THEN
    DELETE FROM receipts WHERE ctid = ANY (ARRAY(
      SELECT ctid FROM receipts WHERE expires_at < claim.created_at - 3600000
      ORDER BY expires_at LIMIT 10 FOR UPDATE SKIP LOCKED));
  END IF;
  RETURN true;
EXCEPTION WHEN unique_violation THEN
  RETURN false;
END $$;

-- Gives positions to the oldest arrivals. It sees only what is committed, so a transaction that is
-- still open or was rolled back leaves no hole. Streams stay in order, because a commit is written
-- only after the one before it was seen.
CREATE FUNCTION sequence_arrivals(OUT end_position bigint, OUT has_more boolean)
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
  batch_size CONSTANT integer := 5000;
BEGIN
  IF NOT EXISTS (SELECT FROM arrivals) THEN
    SELECT position, false INTO end_position, has_more FROM log_end;
    RETURN;
  END IF;
  SELECT position INTO end_position FROM log_end FOR UPDATE;

  WITH taken AS (
    DELETE FROM arrivals
    WHERE arrival = ANY (ARRAY(SELECT arrival FROM arrivals ORDER BY arrival LIMIT batch_size))
    RETURNING *
  ), placed AS (
    SELECT tenant_id, stream_id, version, event_count, last_event_type, written_at,
      end_position + sum(event_count) OVER (ORDER BY arrival) AS last_position
    -- The LIMIT keeps this a look-up by key, however the planner judges the table.
    FROM taken, LATERAL (
      SELECT event_count, last_event_type, written_at FROM commits
      WHERE tenant_id = taken.tenant_id AND stream_id = taken.stream_id AND version = taken.version
      LIMIT 1) its_commit
  ), logged AS (
    INSERT INTO log SELECT last_position, tenant_id, stream_id, version FROM placed
  ), catalogued AS (
    INSERT INTO streams
    SELECT DISTINCT ON (tenant_id, stream_id)
      tenant_id, stream_id, version + event_count - 1, last_position, last_event_type, written_at
    FROM placed ORDER BY tenant_id, stream_id, last_position DESC
    ON CONFLICT (tenant_id, stream_id) DO UPDATE SET version = excluded.version,
      position = excluded.position, last_event_type = excluded.last_event_type,
      written_at = excluded.written_at
  )
  SELECT coalesce(max(last_position), end_position), count(*) = batch_size
  INTO end_position, has_more FROM placed;

  UPDATE log_end SET position = end_position WHERE position < end_position;
END $$;
`;
