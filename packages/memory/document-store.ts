import { conditionHolds, isExpired } from '../core/documents/document-store.ts';
import { compareKeys, indexKey, isWithin, keyRange } from '../core/documents/index-key.ts';
import {
  DocumentConflictError,
  type DocumentStore,
  type DocumentWrite,
  type Match,
  type QueryPlan,
  type Scope,
  type StoredDocument,
} from '../core/index.ts';
import { detached, MemoryStore } from './memory-store.ts';

type Documents = Map<string, StoredDocument>;

export class MemoryDocumentStore extends MemoryStore implements DocumentStore {
  /** By collection, then by tenant. */
  readonly #collections = new Map<string, Map<string, Documents>>();
  readonly #now: () => number;

  constructor({ now = Date.now }: { now?: () => number } = {}) {
    super();
    this.#now = now;
  }

  async get(scope: Scope, ids: readonly string[]): Promise<(StoredDocument | undefined)[]> {
    return ids.map((id) => detached(this.#find(scope, id)));
  }

  async write(writes: readonly DocumentWrite[]): Promise<void> {
    const failed = writes.find(
      (each) => !conditionHolds(each, this.#find(each.scope, each.id)?.version),
    );
    if (failed) throw new DocumentConflictError(failed.scope.collection, failed.id);
    for (const { scope, id, put } of writes) {
      const version = put?.version ?? (this.#find(scope, id)?.version ?? 0) + 1;
      if (put) this.#documents(scope).set(id, detached({ id, ...put, version }));
      else this.#documents(scope).delete(id);
    }
  }

  async *query(scope: Scope, plan: QueryPlan): AsyncIterable<Match> {
    const matches = this.#matches(scope, plan).sort((a, b) => compareKeys(a.cursor, b.cursor));
    for (const match of plan.descending ? matches.reverse() : matches) yield detached(match);
  }

  async count(scope: Scope, plan: QueryPlan): Promise<number> {
    return this.#matches(scope, plan).length;
  }

  async purge(collection: string): Promise<boolean> {
    this.assertOpen();
    return this.#collections.delete(collection);
  }

  #matches(scope: Scope, plan: QueryPlan): Match[] {
    const range = keyRange(plan);
    return [...this.#documents(scope).values()].flatMap((document) => {
      if (!document.data || isExpired(document, this.#now())) return [];
      const cursor = indexKey(plan.index, document.id, document.data);
      return isWithin(range, cursor) ? [{ document, cursor }] : [];
    });
  }

  #find(scope: Scope, id: string): StoredDocument | undefined {
    const document = this.#documents(scope).get(id);
    return document && !isExpired(document, this.#now()) ? document : undefined;
  }

  #documents({ collection, tenantId }: Scope): Documents {
    this.assertOpen();
    const tenants = this.#collections.get(collection) ?? new Map<string, Documents>();
    const documents = tenants.get(tenantId) ?? new Map();
    this.#collections.set(collection, tenants.set(tenantId, documents));
    return documents;
  }
}
