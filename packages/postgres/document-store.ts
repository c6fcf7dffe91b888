import { randomUUID } from 'node:crypto';
import { indexEntries, indexName, keyRange } from '../core/documents/index-key.ts';
import {
  DocumentConflictError,
  type DocumentStore,
  type DocumentWrite,
  InvalidInputError,
  type Match,
  type QueryPlan,
  type Scope,
  type StoredDocument,
} from '../core/index.ts';
import { PostgresStore } from './database.ts';
import { lookUp, type PagedRow, paged } from './pages.ts';

const DOCUMENTS_PER_PURGE = 1000;

const CONTENT = 'body, version, expires_at, bytes';

interface DocumentRow extends PagedRow<string | undefined> {
  id: string;
  body: StoredDocument['data'];
  version: number;
  expires_at: number | null;
}

export class PostgresDocumentStore extends PostgresStore implements DocumentStore {
  readonly #schema = this.database.schema;

  async get(scope: Scope, ids: readonly string[]): Promise<(StoredDocument | undefined)[]> {
    if (ids.length === 0) return [];
    const rows = await this.database.query<DocumentRow>(
      `SELECT id, ${CONTENT} FROM ${this.#schema}.documents
       WHERE collection = $1 AND tenant_id = $2 AND id = ANY ($3)
         AND (expires_at IS NULL OR expires_at > $4)`,
      [scope.collection, scope.tenantId, ids, this.database.now()],
    );
    const found = new Map(rows.map((row) => [row.id, decode(row)]));
    return ids.map((id) => found.get(id));
  }

  async write(writes: readonly DocumentWrite[]): Promise<void> {
    const [row] = await this.database.query<{ refused: number | null }>(
      `SELECT ${this.#schema}.write_documents($1, $2, $3) AS refused`,
      [JSON.stringify(writes.map(encode)), randomUUID(), this.database.now()],
    );
    const refused = row?.refused && writes[row.refused - 1];
    if (refused) throw new DocumentConflictError(refused.scope.collection, refused.id);
  }

  async *query(scope: Scope, plan: QueryPlan, limit: number): AsyncIterable<Match> {
    const { key, source, values, start } = this.#stretch(scope, plan);
    const rows = paged<DocumentRow>(this.database, {
      select: `SELECT ${key} AS sort_key, id, ${CONTENT} FROM ${source}`,
      values,
      after: start,
      descending: plan.descending,
      limit,
    });
    for await (const row of rows) yield { document: decode(row), cursor: row.sort_key ?? '' };
  }

  async count(scope: Scope, plan: QueryPlan): Promise<number> {
    const { source, values, start } = this.#stretch(scope, plan);
    const statement = `SELECT count(*) FROM ${source}`;
    const [row] = await this.database.query<{ count: number }>(statement, [start, ...values]);
    return row?.count ?? 0;
  }

  async purge(collection: string): Promise<boolean> {
    const removed = await this.database.query(
      `DELETE FROM ${this.#schema}.documents WHERE ctid = ANY (ARRAY(
         SELECT ctid FROM ${this.#schema}.documents WHERE collection = $1 LIMIT $2 FOR UPDATE))
       RETURNING true`,
      [collection, DOCUMENTS_PER_PURGE],
    );
    return removed.length > 0;
  }

  /** A plan's rows from the key `$1` on: its index's entries or, with no index, all documents. */
  #stretch({ collection, tenantId }: Scope, plan: QueryPlan) {
    if (plan.after?.includes('\0')) {
      throw new InvalidInputError('next', 'does not come from a page of this query');
    }
    const index = indexName(plan.index);
    const { low, high } = keyRange(plan);
    const [start, end, behind, before] = plan.descending
      ? [high, low, '<', '>']
      : [low, high, '>', '<'];
    const key = index ? 'key' : 'id';
    const documents = `${this.#schema}.documents`;
    const rows = index
      ? `${this.#schema}.index_entries entry
         ${lookUp(CONTENT, documents, ['collection', 'tenant_id', 'id'])} WHERE index_name = $6`
      : `${documents} WHERE body IS NOT NULL`;
    const source = `${rows}
      AND ($1::text IS NULL OR ${key} ${behind} $1) AND ($2::text IS NULL OR ${key} ${before} $2)
      AND collection = $3 AND tenant_id = $4 AND (expires_at IS NULL OR expires_at > $5)`;
    const values = [end, collection, tenantId, this.database.now(), ...(index ? [index] : [])];
    return { key, source, values, start };
  }
}

function encode({ scope, id, put, ifVersion, ifBelow }: DocumentWrite) {
  return {
    collection: scope.collection,
    tenant_id: scope.tenantId,
    id,
    if_version: ifVersion,
    if_below: ifBelow,
    is_delete: !put,
    // As text, since the function's jsonb could not hold every document.
    body: put?.data && JSON.stringify(put.data),
    version: put?.version,
    expires_at: put?.expiresAt,
    entries: indexEntries(scope.indexes, id, put?.data),
  };
}

function decode({ id, body: data, version, expires_at: expiresAt }: DocumentRow): StoredDocument {
  return { id, data, version, ...(expiresAt !== null && { expiresAt }) };
}
