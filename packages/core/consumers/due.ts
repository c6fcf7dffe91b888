import type { Collection } from '../documents/collection.ts';
import type { StoredDocument } from '../documents/document-store.ts';
import type { Query } from '../documents/query.ts';

/**
 * The documents of one owner that are due, oldest first, and when the next is. The collection needs
 * an index on the owner's field and `dueAt`. An idle consumer reads a single one.
 */
export async function findDue<Data extends { dueAt?: number }>(
  collection: Collection<Data>,
  owner: Partial<Data>,
  now: number,
  limit: number,
): Promise<{ due: StoredDocument<Data>[]; dueAt?: number }> {
  const query = (dueAt: object, limit: number) =>
    collection.query({ where: { ...owner, dueAt }, order: 'dueAt', limit } as Query<Data>);
  const dueAt = (await query({ gte: 0 }, 1)).items[0]?.data.dueAt;
  if (dueAt === undefined || dueAt > now) return { due: [], dueAt };
  return { due: (await query({ lte: now }, limit)).items, dueAt };
}
