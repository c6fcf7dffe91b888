import { randomBytes } from 'node:crypto';
import { conditionHolds, isExpired } from '../core/documents/document-store.ts';
import { DocumentConflictError, type DocumentWrite, StreambedError } from '../core/index.ts';
import { backOff } from '../core/support/backoff.ts';
import { writeAtomically } from './conditional-write.ts';
import { type Connection, MAX_RETRIES } from './connection.ts';
import {
  actionsFor,
  type DocumentItem,
  decodeDocumentItem,
  documentKey,
  type Guard,
} from './document-items.ts';
import { attributes } from './item.ts';

/**
 * A write that needs nothing from the stored document goes straight out, guarded by its own
 * condition. Any other reads the document first, and is guarded against its having changed since.
 */
export async function writeDocuments(
  connection: Connection,
  writes: readonly DocumentWrite[],
  now: number,
): Promise<void> {
  const writeId = randomBytes(9).toString('base64url');
  const informed = writes.filter(needsStored);
  for (let attempt = 0; attempt <= MAX_RETRIES; attempt++) {
    const items = await connection.getMany(informed.map(({ scope, id }) => documentKey(scope, id)));
    const stored = new Map(informed.map((write, at) => [write, decodeDocumentItem(items[at])]));

    const planned = writes.flatMap((write) => {
      const change = stored.has(write)
        ? informedChange(write, stored.get(write), now)
        : blindChange(write, now);
      const actions = actionsFor(connection.tables.state, write, { ...change, writeId });
      return actions.map((action) => ({ action, write }));
    });
    const blockers = await writeAtomically(
      connection,
      planned.map(({ action }) => action),
    );
    if (!blockers || [...blockers.values()].some((item) => item?.writeId?.S === writeId)) return;

    for (const [at, { write }] of planned.entries()) {
      if (!blockers.has(at) || stored.has(write)) continue;
      if (!blockers.get(at)?.entries) throw conflict(write);
      // It was last written with indexes, whose entries have to go.
      informed.push(write);
    }
    await backOff(attempt);
  }
  throw new StreambedError('contention', `Other writers kept changing ${writes[0]?.id}`);
}

function needsStored({ scope, put, ifVersion }: DocumentWrite): boolean {
  return (
    scope.indexes.length > 0 || (put !== undefined && (put.version ?? ifVersion) === undefined)
  );
}

function informedChange(write: DocumentWrite, old: DocumentItem | undefined, now: number) {
  const storedVersion = old && !isExpired(old, now) ? old.version : 0;
  if (!conditionHolds(write, storedVersion)) throw conflict(write);
  const guard: Guard = old
    ? {
        ConditionExpression: 'writeId = :seen',
        ExpressionAttributeValues: attributes({ ':seen': old.writeId }),
      }
    : { ConditionExpression: 'attribute_not_exists(pk)' };
  return { old, guard, version: write.put?.version ?? storedVersion + 1 };
}

function blindChange({ put, ifVersion, ifBelow }: DocumentWrite, now: number) {
  const absent = 'attribute_not_exists(pk) OR expiresAt <= :now';
  const clauses = ['attribute_not_exists(entries)'];
  if (ifVersion === 0) clauses.push(absent);
  if (ifVersion) clauses.push('version = :version AND NOT expiresAt <= :now');
  if (ifBelow) clauses.push(`${absent} OR version < :below`);
  const values = attributes({ ':now': now, ':version': ifVersion || undefined, ':below': ifBelow });
  const guard: Guard = {
    ConditionExpression: `(${clauses.join(') AND (')})`,
    ExpressionAttributeValues: clauses.length > 1 ? values : undefined,
  };
  return { guard, version: put?.version ?? (ifVersion ?? 0) + 1 };
}

function conflict({ scope, id }: DocumentWrite): DocumentConflictError {
  return new DocumentConflictError(scope.collection, id);
}
