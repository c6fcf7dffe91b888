import pMap from 'p-map';

/** Enough to hide the round trips, and within the SDK's default of 50 sockets. */
const CONCURRENCY = 16;

/**
 * Maps items side by side. After a failure it starts no more, and waits for those under way before
 * it throws: Lambda would freeze them in mid-write and thaw them in some later invocation.
 */
export async function inParallel<Item, Result>(
  items: Iterable<Item>,
  task: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const errors: unknown[] = [];
  const attempt = (item: Item) =>
    errors.length > 0 ? undefined : task(item).catch((error) => void errors.push(error));
  const results = await pMap(items, attempt, { concurrency: CONCURRENCY });
  if (errors.length > 0) throw errors[0];
  return results as Result[];
}
