import { hasCode, StreambedError } from '../errors.ts';
import { backOff } from '../support/backoff.ts';
import type { Collection } from './collection.ts';
import type { StoredDocument } from './document-store.ts';

const MAX_ATTEMPTS = 20;

/**
 * Reads, changes and writes a document, and starts over where another writer came between.
 * Returns what it wrote, or nothing where `change` returned nothing.
 *
 * @param known The document as last read, which saves the first read.
 */
export function updateDocument<Data>(
  collection: Collection<Data>,
  id: string,
  change: (stored: Data | undefined) => Data | undefined,
  known?: StoredDocument<Data>,
): Promise<StoredDocument<Data> | undefined> {
  return retryingConflicts(id, async (attempt) => {
    const stored = attempt === 0 && known ? known : await collection.get(id);
    const data = change(stored?.data);
    if (data === undefined) return undefined;
    const ifVersion = stored?.version ?? 0;
    await collection.put(id, data, { ifVersion });
    return { id, data, version: ifVersion + 1 };
  });
}

export async function retryingConflicts<Result>(
  id: string,
  write: (attempt: number) => Promise<Result>,
): Promise<Result> {
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    try {
      return await write(attempt);
    } catch (error) {
      if (!hasCode(error, 'document_conflict')) throw error;
    }
    await backOff(attempt);
  }
  throw new StreambedError('contention', `Other writers kept changing ${id}`);
}
