import { InvalidInputError, StreambedError } from '../errors.ts';
import { headAfter, keyOf, lastVersion } from '../events/commit.ts';
import type { Commit, EventStore } from '../events/event-store.ts';
import { limits } from '../limits.ts';
import { canonicalJson, jsonBytes } from '../support/json.ts';
import { inParallel } from '../support/parallel.ts';
import { Assembler, assertFollows } from './assembler.ts';

export interface ImportResult {
  imported: number;
  /** How many of the events the store already had. */
  skipped: number;
}

/** A commit, and the index of its first event among those given. */
interface Entry {
  commit: Commit;
  index: number;
}

export async function importEvents(
  store: EventStore,
  events: readonly unknown[],
): Promise<ImportResult & { commits: Commit[] }> {
  const entries = assemble(events);
  let imported = 0;
  for (const run of transactions(entries)) imported += await storeAll(store, run);
  return {
    imported,
    skipped: events.length - imported,
    commits: entries.map(({ commit }) => commit),
  };
}

/** Returns how many events were new. */
async function storeAll(store: EventStore, entries: Entry[]): Promise<number> {
  let missing = await missingOf(store, entries);
  const count = missing.reduce((sum, { commit }) => sum + commit.events.length, 0);
  while (missing.length > 0) {
    const { status } = await store.write(missing.map(({ commit }) => commit));
    if (status === 'written' && missing.length === 1) break;
    // A store also answers "written" where a second import had stored only some of these.
    const left = await missingOf(store, missing);
    if (left.length === missing.length) {
      throw new StreambedError('contention', 'The store did not take the events; try again');
    }
    missing = left;
  }
  return count;
}

async function missingOf(store: EventStore, entries: Entry[]): Promise<Entry[]> {
  const found = await inParallel(entries, ({ commit }) => store.commitAt(commit, commit.version));
  return entries.filter(({ commit, index }, at) => atEvent(index, () => isNew(commit, found[at])));
}

function assemble(events: readonly unknown[]): Entry[] {
  if (!Array.isArray(events)) throw new InvalidInputError('events', 'must be an array');
  const assembler = new Assembler();
  const entries = events.flatMap((event, index) => {
    const commit = atEvent(index, () => assembler.add(event));
    return commit ? [{ commit, index: index - commit.events.length + 1 }] : [];
  });
  atEvent(events.length, () => assembler.assertComplete());
  return entries;
}

/** Runs of neighbours that one write can take, so that the log keeps their order. */
function* transactions(entries: Entry[]): Iterable<Entry[]> {
  let run = new Map<string, Entry>();
  let bytes = 0;
  for (const entry of entries) {
    const [key, size] = [keyOf(entry.commit), jsonBytes(entry.commit)];
    const isFull =
      run.size === limits.streamsPerTransaction || bytes + size > limits.transactionBytes;
    if (isFull || run.has(key)) {
      yield [...run.values()];
      [run, bytes] = [new Map(), 0];
    }
    run.set(key, entry);
    bytes += size;
  }
  if (run.size > 0) yield [...run.values()];
}

/** @param stored What the store has at the commit's place, or else last before it. */
function isNew(commit: Commit, stored: Commit | undefined): boolean {
  if (!stored || lastVersion(stored) < commit.version) {
    assertFollows(commit, headAfter(stored));
    return true;
  }
  const content = ({ version, timestamp, events }: Commit) =>
    canonicalJson([version, timestamp, events]);
  if (content(stored) === content(commit)) return false;
  throw new InvalidInputError(
    '',
    `The store has another event as ${commit.streamId}@${commit.version}`,
  );
}

function atEvent<Result>(index: number, check: () => Result): Result {
  try {
    return check();
  } catch (error) {
    if (!(error instanceof StreambedError)) throw error;
    throw new InvalidInputError(`events.${index}`, error.message);
  }
}
