import type { JsonObject } from '../support/json.ts';
import type { Store } from '../support/store.ts';

/** The part of a `DocumentStore` that snapshots need. An expired document is absent. */
export interface KeyValueStore extends Store {
  /** One entry per id, in order. */
  get(scope: Scope, ids: readonly string[]): Promise<(StoredDocument | undefined)[]>;
  /** Applies all of the writes or none. A failed condition throws `DocumentConflictError`. */
  write(writes: readonly DocumentWrite[]): Promise<void>;
}

/**
 * The port for everything but events: views, checkpoints, snapshots. Every read sees every write
 * that finished before it, through indexes too. An expired document is absent for every purpose.
 */
export interface DocumentStore extends KeyValueStore {
  query(scope: Scope, plan: QueryPlan, limit: number): AsyncIterable<Match>;
  count(scope: Scope, plan: QueryPlan): Promise<number>;
  /** Removes some of a collection's documents, of all tenants. Returns false when none was left. */
  purge(collection: string): Promise<boolean>;
}

export type FieldType = 'string' | 'number' | 'boolean';
export type FieldValue = string | number | boolean | null;

/** Top-level fields, most significant first. A missing or mistyped value is indexed as null. */
export type Index = Readonly<Record<string, FieldType>>;

export interface Scope {
  collection: string;
  /** Empty for no tenant. */
  tenantId: string;
  indexes: readonly Index[];
}

export interface StoredDocument<Data = JsonObject | null> {
  id: string;
  /** Null makes a tombstone: it keeps its version, but no query or count includes it. */
  data: Data;
  version: number;
  /** Milliseconds since 1970. */
  expiresAt?: number;
}

export interface Condition {
  /** Only where the stored version is this one; 0 means that there is no document. */
  ifVersion?: number;
  /** Only where the stored version is lower than this one, or there is no document. */
  ifBelow?: number;
}

export interface DocumentWrite extends Condition {
  scope: Scope;
  id: string;
  /** Absent for a delete. Without a version, the stored one goes up by 1. */
  put?: { data: JsonObject | null; version?: number; expiresAt?: number };
}

export interface Range {
  gt?: FieldValue;
  gte?: FieldValue;
  lt?: FieldValue;
  lte?: FieldValue;
}

/** A stretch of one index, sorted by its fields (null first) and then by id. */
export interface QueryPlan {
  /** With no fields, this is all documents in the order of their ids. */
  index: Index;
  /** Values for the index's leading fields. */
  equal: FieldValue[];
  /** Bounds for the field after those. Null is in no range. */
  range?: Range;
  descending: boolean;
  /** Resume behind the match that had this cursor. It has been in a client's hands. */
  after?: string;
}

export interface Match {
  document: StoredDocument;
  /** The place in the index where the document was found, in any form that suits the store. */
  cursor: string;
}

export function conditionHolds({ ifVersion, ifBelow }: Condition, storedVersion = 0): boolean {
  return (
    (ifVersion === undefined || storedVersion === ifVersion) &&
    (ifBelow === undefined || storedVersion < ifBelow)
  );
}

export function isExpired({ expiresAt }: { expiresAt?: number }, now: number): boolean {
  return expiresAt !== undefined && expiresAt <= now;
}
