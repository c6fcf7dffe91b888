import { indexEntries } from '../core/documents/index-key.ts';
import type { DocumentWrite, Scope, StoredDocument } from '../core/index.ts';
import type { Action } from './conditional-write.ts';
import type { StateKey } from './connection.ts';
import { attributes, expiry, fromItem, type Item, tenantPart, toItem } from './item.ts';

// A document is one item, and each of its index entries is another, written in one transaction.
// Unlike global secondary indexes, these read consistently and need no change to the table.

export interface DocumentItem extends StateKey {
  version: number;
  /** JSON. Absent in a tombstone. */
  body?: string;
  /** JSON: the document's key in each index, by the index's name. */
  entries?: string;
  expiresAt?: number;
  /** Unique to one write, which can thus recognise itself after a lost reply. */
  writeId: string;
}

export function documentPartition(collection: string): string {
  return `doc#${collection}`;
}

export function documentKey({ collection, tenantId }: Scope, id: string): StateKey {
  return { pk: documentPartition(collection), sk: `${tenantPart(tenantId)}#${id}` };
}

export function indexPartition({ collection, tenantId }: Scope, name: string): string {
  return `index#${collection}#${name}#${tenantPart(tenantId)}`;
}

export function entriesOf(item: DocumentItem | undefined): Record<string, string> {
  return JSON.parse(item?.entries ?? '{}');
}

export function decodeDocumentItem(item: Item | undefined): DocumentItem | undefined {
  return item && fromItem<DocumentItem>(item);
}

export function toStoredDocument({ sk, body, version, expiresAt }: DocumentItem): StoredDocument {
  const document = { id: sk.slice(sk.indexOf('#') + 1), data: JSON.parse(body ?? 'null'), version };
  return expiresAt === undefined ? document : { ...document, expiresAt };
}

export type Guard = Pick<
  NonNullable<Action['Put']>,
  'ConditionExpression' | 'ExpressionAttributeValues'
>;

/** The document's own action comes first, then those that turn its old entries into its new ones. */
export function actionsFor(
  TableName: string,
  { scope, id, put }: DocumentWrite,
  change: { old?: DocumentItem; version: number; writeId: string; guard: Guard },
): Action[] {
  const { old, version, writeId, guard } = change;
  const key = documentKey(scope, id);
  const data = put?.data;
  const before = entriesOf(old);
  const after = indexEntries(scope.indexes, id, data);
  const lifetime = expiry(put?.expiresAt);
  const guarded = { TableName, ...guard, ReturnValuesOnConditionCheckFailure: 'ALL_OLD' } as const;

  const body = data ? JSON.stringify(data) : undefined;
  const entries = Object.keys(after).length > 0 ? JSON.stringify(after) : undefined;
  const Item = toItem({ ...key, version, body, entries, writeId, ...lifetime });
  const actions: Action[] = [
    put ? { Put: { ...guarded, Item } } : { Delete: { ...guarded, Key: attributes(key) } },
  ];
  for (const [name, sk] of Object.entries(before)) {
    if (after[name] === sk) continue;
    actions.push({
      Delete: { TableName, Key: attributes({ pk: indexPartition(scope, name), sk }) },
    });
  }
  for (const [name, sk] of Object.entries(after)) {
    if (before[name] === sk && old?.expiresAt === put?.expiresAt) continue;
    const entry = toItem({ pk: indexPartition(scope, name), sk, id, ...lifetime });
    actions.push({ Put: { TableName, Item: entry } });
  }
  return actions;
}
