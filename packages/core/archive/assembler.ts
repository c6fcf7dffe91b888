import { LRUCache } from 'lru-cache';
import { InvalidInputError } from '../errors.ts';
import { type Head, headAfter, keyOf, lastVersion } from '../events/commit.ts';
import type { Commit } from '../events/event-store.ts';
import { limits } from '../limits.ts';
import { jsonBytes } from '../support/json.ts';
import { checkedLine } from './line.ts';

/** Bounds the memory. A stream that has dropped out is still checked, against the store. */
const STREAMS_REMEMBERED = 100_000;

/** Checks lines one by one, and puts them together into the commits that they came from. */
export class Assembler {
  readonly #heads = new LRUCache<string, Head>({
    maxSize: STREAMS_REMEMBERED,
    sizeCalculation: () => 1,
  });
  #open?: { commit: Commit; size: number; bytes: number };

  /** Returns the commit that this line completes. */
  add(line: unknown): Commit | undefined {
    const { part, commitSize } = checkedLine(line);
    if (this.#open) {
      const { commit } = this.#open;
      const continues =
        commitSize === undefined &&
        keyOf(part) === keyOf(commit) &&
        part.version === lastVersion(commit) + 1 &&
        part.timestamp === commit.timestamp;
      if (!continues) this.assertComplete();
      commit.events.push(...part.events);
      this.#open.bytes += jsonBytes(part.events[0]) + ','.length;
    } else {
      const head = this.#heads.get(keyOf(part));
      if (head) assertFollows(part, head);
      this.#open = { commit: part, size: commitSize ?? 1, bytes: jsonBytes(part) };
    }

    const { commit, size, bytes } = this.#open;
    if (bytes > limits.commitBytes) {
      throw new InvalidInputError('', `The commit is larger than ${limits.commitBytes} bytes`);
    }
    if (commit.events.length < size) return undefined;
    this.#open = undefined;
    this.#heads.set(keyOf(commit), headAfter(commit));
    return { ...commit, imported: true };
  }

  assertComplete(): void {
    if (!this.#open) return;
    const { commit, size } = this.#open;
    const missing = `${commit.streamId}@${lastVersion(commit) + 1}`;
    const cause = `${missing} must come here, with the timestamp of the line before, in a commit of ${size} events`;
    throw new InvalidInputError('', cause);
  }
}

export function assertFollows({ streamId, version, timestamp }: Commit, head: Head): void {
  if (version !== head.version + 1) {
    throw new InvalidInputError(
      'version',
      `${streamId} must go on with ${head.version + 1}, not ${version}`,
    );
  }
  if (Date.parse(timestamp) < head.writtenAt) {
    throw new InvalidInputError('timestamp', `is earlier than that of ${streamId}@${head.version}`);
  }
}
