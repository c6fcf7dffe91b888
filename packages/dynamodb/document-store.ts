import { isExpired } from '../core/documents/document-store.ts';
import { compareKeys, indexName, isWithin, keyRange } from '../core/documents/index-key.ts';
import type {
  DocumentStore,
  DocumentWrite,
  Match,
  QueryPlan,
  Scope,
  StoredDocument,
} from '../core/index.ts';
import { chunks } from '../core/support/chunks.ts';
import { inParallel } from '../core/support/parallel.ts';
import { writeAtomically } from './conditional-write.ts';
import type { DynamoDbOptions, Query } from './connection.ts';
import {
  type DocumentItem,
  decodeDocumentItem,
  documentKey,
  documentPartition,
  entriesOf,
  indexPartition,
  toStoredDocument,
} from './document-items.ts';
import { writeDocuments } from './document-writes.ts';
import { DynamoDbStore } from './dynamodb-store.ts';
import { attributes, fromItem } from './item.ts';

const DOCUMENTS_PER_READ = 100;
const DOCUMENTS_PER_PURGE = 200;

export class DynamoDbDocumentStore extends DynamoDbStore implements DocumentStore {
  readonly #now: () => number;

  constructor(options: DynamoDbOptions) {
    super(options, ['state']);
    this.#now = options.now ?? Date.now;
  }

  async get(scope: Scope, ids: readonly string[]): Promise<(StoredDocument | undefined)[]> {
    return (await this.#liveItems(scope, ids)).map((item) => item && toStoredDocument(item));
  }

  write(writes: readonly DocumentWrite[]): Promise<void> {
    return writeDocuments(this.connection, writes, this.#now());
  }

  async *query(scope: Scope, plan: QueryPlan, limit: number): AsyncIterable<Match> {
    const stretch = this.#stretch(scope, plan);
    if (!stretch) return;
    // The range is inclusive, so its first item may be the one that the cursor names.
    const query = { ...stretch, ScanIndexForward: !plan.descending, Limit: limit + 1 };
    const matches = indexName(plan.index) ? this.#byIndex(scope, plan, query) : this.#byId(query);
    for await (const match of matches) if (match.cursor !== plan.after) yield match;
  }

  async count(scope: Scope, plan: QueryPlan): Promise<number> {
    const stretch = this.#stretch(scope, plan);
    if (!stretch) return 0;
    let count = 0;
    for await (const page of this.connection.pages('state', { ...stretch, Select: 'COUNT' })) {
      count += page.Count ?? 0;
    }
    return count;
  }

  async purge(collection: string): Promise<boolean> {
    const { Items: items = [] } = await this.connection.query('state', {
      KeyConditionExpression: 'pk = :pk',
      ExpressionAttributeValues: attributes({ ':pk': documentPartition(collection) }),
      Limit: DOCUMENTS_PER_PURGE,
    });
    await inParallel(items, async (raw) => {
      const item = fromItem<DocumentItem>(raw);
      const tenantId = decodeURIComponent(item.sk.slice(0, item.sk.indexOf('#')));
      const scope = { collection, tenantId, indexes: [] };
      const entries = Object.entries(entriesOf(item)).map(([name, sk]) => ({
        pk: indexPartition(scope, name),
        sk,
      }));
      // The document goes last: after a crash it still says which entries are left.
      for (const key of [...entries, { pk: item.pk, sk: item.sk }]) {
        const Delete = { TableName: this.connection.tables.state, Key: attributes(key) };
        await writeAtomically(this.connection, [{ Delete }]);
      }
    });
    return items.length > 0;
  }

  async *#byId(query: Query): AsyncIterable<Match> {
    for await (const item of this.connection.items('state', query)) {
      const document = toStoredDocument(fromItem(item));
      yield { document, cursor: document.id };
    }
  }

  /** A document can change between the read of its entry and its own, so it is checked again. */
  async *#byIndex(scope: Scope, plan: QueryPlan, query: Query): AsyncIterable<Match> {
    const range = keyRange({ ...plan, after: undefined });
    const seen = new Set<string>();
    for await (const { Items = [] } of this.connection.pages('state', query)) {
      const found = Items.map(fromItem<{ sk: string; id: string }>).filter(
        ({ sk }) => sk !== plan.after,
      );
      for (const entries of chunks(found, DOCUMENTS_PER_READ)) {
        const items = await this.#liveItems(
          scope,
          entries.map(({ id }) => id),
        );
        for (const [at, { id, sk }] of entries.entries()) {
          const item = items[at];
          const currentKey = entriesOf(item)[indexName(plan.index)];
          if (!item || !currentKey || !isWithin(range, currentKey) || seen.has(id)) continue;
          seen.add(id);
          yield { document: toStoredDocument(item), cursor: sk };
        }
      }
    }
  }

  /** The query for a plan's index entries or, with no index, its documents. None for an empty range. */
  #stretch(scope: Scope, plan: QueryPlan): Query | undefined {
    const name = indexName(plan.index);
    const { low, high } = keyRange(plan);
    const { pk, sk: tenant } = documentKey(scope, '');
    // Index keys start with 0 or 1, and "$" follows the "#" that ends a tenant.
    const [partition, from, to] = name
      ? [indexPartition(scope, name), low || '0', high ?? '2']
      : [pk, tenant + low, high === undefined ? `${tenant.slice(0, -1)}$` : tenant + high];
    if (compareKeys(from, to) > 0) return undefined;
    return {
      KeyConditionExpression: 'pk = :pk AND sk BETWEEN :from AND :to',
      FilterExpression: `NOT expiresAt <= :now${name ? '' : ' AND attribute_exists(body)'}`,
      ExpressionAttributeValues: attributes({
        ':pk': partition,
        ':from': from,
        ':to': to,
        ':now': this.#now(),
      }),
    };
  }

  async #liveItems(scope: Scope, ids: readonly string[]): Promise<(DocumentItem | undefined)[]> {
    const items = await this.connection.getMany(ids.map((id) => documentKey(scope, id)));
    return items
      .map(decodeDocumentItem)
      .map((item) => (item && isExpired(item, this.#now()) ? undefined : item));
  }
}
