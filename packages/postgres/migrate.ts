import { EVENTS } from './migrations/1-events.ts';
import { DOCUMENTS } from './migrations/2-documents.ts';
import { DEFAULT_SCHEMA, quotedSchema } from './options.ts';

/** The newest stored form that this code reads. See docs/storage.md. */
export const FORMAT = 1;

/**
 * In order, and never changed once released. A migration raises the format only where older code
 * could not work on after it; otherwise a deployment's old and new functions share the schema.
 */
const MIGRATIONS = [
  { format: 1, sql: EVENTS },
  { format: 1, sql: DOCUMENTS },
];

export const LATEST_MIGRATION = MIGRATIONS.length;

/**
 * The script that `initialize` runs. It applies the migrations that a schema lacks, all or none,
 * and is safe to repeat and to run from several sessions at once.
 */
export function migrationSql({ schema = DEFAULT_SCHEMA }: { schema?: string } = {}): string {
  const quoted = quotedSchema(schema);
  const steps = MIGRATIONS.map(
    ({ format, sql }, index) => `DO $migration$ BEGIN
IF EXISTS (SELECT FROM streambed_migrations WHERE version = ${index + 1}) THEN RETURN; END IF;
${sql}
INSERT INTO streambed_migrations (version, format) VALUES (${index + 1}, ${format});
END $migration$;`,
  );
  return `-- Under a stricter isolation, a session that waited for the lock would not see what was done meanwhile.
BEGIN ISOLATION LEVEL READ COMMITTED;
SET LOCAL search_path TO ${quoted}, pg_temp;

DO $$ BEGIN
  PERFORM pg_advisory_xact_lock(hashtextextended('streambed migrations of ${schema}', 0));
  IF current_setting('server_encoding') <> 'UTF8' THEN
    RAISE 'Streambed needs a database with the encoding UTF8';
  END IF;
  -- IF NOT EXISTS would ask for the right to create a schema even where there is one.
  IF NOT EXISTS (SELECT FROM pg_namespace WHERE nspname = '${schema}') THEN
    CREATE SCHEMA ${quoted};
  END IF;
END $$;

CREATE TABLE IF NOT EXISTS ${quoted}.streambed_migrations (
  version integer PRIMARY KEY,
  format integer NOT NULL,
  applied_at timestamptz NOT NULL DEFAULT now()
);

${steps.join('\n\n')}

COMMIT;
`;
}
