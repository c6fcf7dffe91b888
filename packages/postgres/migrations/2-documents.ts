export const DOCUMENTS = `
CREATE TABLE documents (
  collection text COLLATE "C",
  tenant_id text COLLATE "C",
  id text COLLATE "C",
  version bigint NOT NULL,
  expires_at bigint,
  write_id text NOT NULL,
  bytes integer NOT NULL,
  body json,
  PRIMARY KEY (collection, tenant_id, id)
);
CREATE INDEX ON documents (expires_at) WHERE expires_at IS NOT NULL;

-- Indexes are rows, so that a new one needs no DDL and no field name enters a statement.
CREATE TABLE index_entries (
  collection text COLLATE "C",
  tenant_id text COLLATE "C",
  id text COLLATE "C",
  index_name text COLLATE "C",
  key text COLLATE "C" NOT NULL,
  PRIMARY KEY (id, collection, tenant_id, index_name),
  FOREIGN KEY (collection, tenant_id, id) REFERENCES documents ON DELETE CASCADE
);
-- It shares no leading column with the primary key, or the planner could take the one for the other.
CREATE INDEX ON index_entries (index_name, collection, tenant_id, key);

CREATE TYPE document_write AS (
  collection text, tenant_id text, id text, if_version bigint, if_below bigint,
  is_delete boolean, body text, version bigint, expires_at bigint, entries jsonb
);

-- Applies all of the writes and returns null, or none, and returns the number of the first whose
-- condition failed, from 1.
CREATE FUNCTION write_documents(batch jsonb, this_write text, now_ms bigint) RETURNS integer
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
  writes document_write[] := ARRAY(SELECT w FROM jsonb_populate_recordset(NULL::document_write, batch) w);
  change document_write;
  stored record;
  refused integer;
BEGIN
  -- A row lock could not cover a document that is not there yet.
  PERFORM pg_advisory_xact_lock(name) FROM (
    SELECT hashtextextended(concat_ws(' ', current_schema, collection, tenant_id, id), 0) AS name
    FROM unnest(writes) ORDER BY name) names;

  FOR n IN 1..cardinality(writes) LOOP
    change := writes[n];
    SELECT max(version) FILTER (WHERE expires_at IS NULL OR expires_at > now_ms) AS version,
      max(write_id) AS write_id
    INTO stored FROM documents
    WHERE collection = change.collection AND tenant_id = change.tenant_id AND id = change.id;
    -- This is a repeat of a write whose answer was lost. Any one of its documents can show that,
    -- also behind one that it deleted, so a failed condition does not end the search.
    IF stored.write_id = this_write THEN RETURN NULL; END IF;
    stored.version := coalesce(stored.version, 0);
    IF stored.version <> change.if_version OR stored.version >= change.if_below THEN
      refused := coalesce(refused, n);
    END IF;
    change.version := coalesce(change.version, stored.version + 1);
    writes[n] := change;
  END LOOP;
  IF refused IS NOT NULL THEN RETURN refused; END IF;

  FOREACH change IN ARRAY writes LOOP
    IF change.is_delete THEN
      DELETE FROM documents
      WHERE collection = change.collection AND tenant_id = change.tenant_id AND id = change.id;
      CONTINUE;
    END IF;
    INSERT INTO documents VALUES (change.collection, change.tenant_id, change.id, change.version,
      change.expires_at, this_write, coalesce(octet_length(change.body), 0), change.body::json)
    ON CONFLICT (collection, tenant_id, id) DO UPDATE SET version = excluded.version,
      expires_at = excluded.expires_at, write_id = this_write, bytes = excluded.bytes,
      body = excluded.body;
    DELETE FROM index_entries
    WHERE collection = change.collection AND tenant_id = change.tenant_id AND id = change.id
      AND key IS DISTINCT FROM change.entries->>index_name;
    INSERT INTO index_entries
    SELECT change.collection, change.tenant_id, change.id, entry.*
    FROM jsonb_each_text(change.entries) entry
    ON CONFLICT DO NOTHING;
  END LOOP;

  -- Each write that will expire clears away a few that have. The hour allows for clocks that differ.
  IF EXISTS (SELECT FROM unnest(writes) WHERE expires_at IS NOT NULL) THEN
    DELETE FROM documents WHERE ctid = ANY (ARRAY(
      SELECT ctid FROM documents WHERE expires_at < now_ms - 3600000
      ORDER BY expires_at LIMIT 10 * cardinality(writes) FOR UPDATE SKIP LOCKED));
  END IF;
  RETURN NULL;
END $$;
`;
