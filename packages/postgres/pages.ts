import type { Database } from './database.ts';

/** A reader that wants one row should not pay for a thousand, so pages start small and grow. */
const FIRST_PAGE_ROWS = 100;
const PAGE_ROWS = 1000;
const PAGE_BYTES = 4_000_000;

export interface PagedRow<Key> {
  sort_key: Key;
  bytes: number;
}

export interface PagedQuery<Key> {
  /** A statement with the columns `sort_key` and `bytes`, whose rows lie behind the key `$1`. */
  select: string;
  /** From `$2` on. */
  values: unknown[];
  after: Key;
  descending?: boolean;
  limit?: number;
}

/** Follows a statement to its end, in pages that are bounded in rows and in bytes. */
export async function* paged<Row extends PagedRow<unknown>>(
  database: Database,
  { select, values, after, descending, limit }: PagedQuery<Row['sort_key']>,
): AsyncIterable<Row> {
  const order = `ORDER BY sort_key${descending ? ' DESC' : ''}`;
  const statement = `
    SELECT * FROM (
      SELECT *, sum(bytes) OVER (${order}) - bytes AS bytes_before
      FROM (${select} ${order} LIMIT $${values.length + 2}) page
    ) sized WHERE bytes_before < ${PAGE_BYTES} ${order}`;
  let [key, left] = [after, limit ?? Infinity];
  for (let size = Math.min(limit ?? FIRST_PAGE_ROWS, PAGE_ROWS); left > 0; size = PAGE_ROWS) {
    const wanted = Math.min(size, left);
    const rows = await database.query<Row>(statement, [key, ...values, wanted]);
    yield* rows;
    const bytes = rows.reduce((sum, row) => sum + row.bytes, 0);
    if (rows.length < wanted && bytes < PAGE_BYTES) return;
    key = rows.at(-1)?.sort_key;
    left -= rows.length;
  }
}

/**
 * Adds to each `entry` the columns of its row in `table`. The planner misjudges a plain join on
 * several columns, and reads the whole table for every page.
 */
export function lookUp(columns: string, table: string, key: readonly string[]): string {
  const isItsRow = key.map((column) => `${column} = entry.${column}`).join(' AND ');
  return `CROSS JOIN LATERAL (SELECT ${columns} FROM ${table} WHERE ${isItsRow} LIMIT 1) found`;
}
