import { compareKeys } from '../core/documents/index-key.ts';
import { commitId, keyOf, lastPosition, summaryAfter } from '../core/events/commit.ts';
import type {
  CatalogueRange,
  Commit,
  EventStore,
  LoggedCommit,
  Receipt,
  StreamKey,
  StreamSummary,
  WriteResult,
} from '../core/index.ts';
import { detached, MemoryStore } from './memory-store.ts';

/** Commits enter the log as they are written. */
export class MemoryEventStore extends MemoryStore implements EventStore {
  readonly #streams = new Map<string, LoggedCommit[]>();
  readonly #log: LoggedCommit[] = [];
  readonly #receipts = new Map<string, Receipt>();

  async write(commits: readonly Commit[], receipt?: Receipt): Promise<WriteResult> {
    this.assertOpen();
    const blocked = commits.flatMap((commit) => {
      const other = this.#find(commit, commit.version);
      return other?.version === commit.version ? [commitId(other) === commitId(commit)] : [];
    });
    if (blocked.includes(true)) return { status: 'written' };
    const earlier = receipt && this.#receipts.get(receiptKey(receipt.tenantId, receipt.key));
    if (earlier && earlier.expiresAt > receipt.createdAt) {
      return { status: 'repeat', receipt: detached(earlier) };
    }
    if (blocked.length > 0) return { status: 'conflict' };

    for (const commit of commits) {
      const logged = { ...detached(commit), position: this.#lastPosition() + 1 };
      const stream = this.#commitsOf(commit);
      stream.push(logged);
      this.#streams.set(keyOf(commit), stream);
      this.#log.push(logged);
    }
    if (receipt) this.#receipts.set(receiptKey(receipt.tenantId, receipt.key), detached(receipt));
    return { status: 'written' };
  }

  async commitAt(stream: StreamKey, version: number): Promise<Commit | undefined> {
    const found = this.#find(stream, version);
    return found && withoutPosition(found);
  }

  async *commitsFrom(stream: StreamKey, version: number, limit = Infinity): AsyncIterable<Commit> {
    const commits = this.#commitsOf(stream);
    const start = countWhile(commits, (commit) => commit.version < version);
    for (const commit of commits.slice(start, start + limit)) yield withoutPosition(commit);
  }

  async receipt(tenantId: string, key: string): Promise<Receipt | undefined> {
    this.assertOpen();
    return detached(this.#receipts.get(receiptKey(tenantId, key)));
  }

  async *log(after: number): AsyncIterable<LoggedCommit> {
    this.assertOpen();
    const start = countWhile(this.#log, (commit) => lastPosition(commit) <= after);
    for (let at = start; at < this.#log.length; at++) yield detached(this.#log[at] as LoggedCommit);
  }

  async lastPosition(): Promise<number> {
    this.assertOpen();
    return this.#lastPosition();
  }

  async summary(stream: StreamKey): Promise<StreamSummary | undefined> {
    const last = this.#commitsOf(stream).at(-1);
    return last && summaryAfter(last);
  }

  async catalogue(tenantId: string, range: CatalogueRange): Promise<StreamSummary[]> {
    this.assertOpen();
    const { prefix, after = '', limit } = range;
    return [...this.#streams.values()]
      .flatMap((commits) => commits.slice(-1))
      .filter((last) => last.tenantId === tenantId)
      .filter(({ streamId }) => streamId.startsWith(prefix) && compareKeys(streamId, after) > 0)
      .sort((a, b) => compareKeys(a.streamId, b.streamId))
      .slice(0, limit)
      .map(summaryAfter);
  }

  #commitsOf(stream: StreamKey): LoggedCommit[] {
    this.assertOpen();
    return this.#streams.get(keyOf(stream)) ?? [];
  }

  #find(stream: StreamKey, version: number): LoggedCommit | undefined {
    const commits = this.#commitsOf(stream);
    return commits[countWhile(commits, (commit) => commit.version <= version) - 1];
  }

  #lastPosition(): number {
    const last = this.#log.at(-1);
    return last ? lastPosition(last) : 0;
  }
}

function receiptKey(tenantId: string, key: string): string {
  return JSON.stringify([tenantId, key]);
}

function withoutPosition({ position: _, ...commit }: LoggedCommit): Commit {
  return detached(commit);
}

/** How many items at the start of a sorted list pass the test, by bisection. */
function countWhile<Item>(items: readonly Item[], test: (item: Item) => boolean): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (test(items[middle] as Item)) low = middle + 1;
    else high = middle;
  }
  return low;
}
