import { Collection, type Index, type KeyValueStore } from '../../core/index.ts';
import type { JsonObject } from '../../core/support/json.ts';

export interface Subject<Store> {
  /** Initialised and empty, and expiring its documents by `clock`. */
  documents: Store;
  clock: { now(): number; advance(milliseconds: number): void };
}

/** Text that means something in SQL, in a pattern, in an array literal or to MongoDB. */
export const CODE_LIKE = [
  "' OR ''='",
  '"a",{b}',
  '$1',
  '$where',
  '%',
  '*',
  '_',
  'NULL',
  '\\',
  'a.b',
];

const INDEXES: Index[] = [
  { size: 'number' },
  { colour: 'string', size: 'number' },
  { sold: 'boolean' },
];

export function things<Store extends KeyValueStore>(documents: Store, tenantId?: string) {
  return new Collection<JsonObject | null, Store>(documents, 'things', {
    indexes: INDEXES,
    tenantId,
  });
}

/** A store may write documents with and without indexes in different ways. */
export function withAndWithoutIndexes<Store extends KeyValueStore>(documents: Store) {
  return [things(documents), new Collection<JsonObject | null, Store>(documents, 'plain')];
}
