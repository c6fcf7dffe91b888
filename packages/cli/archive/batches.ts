import { Assembler } from '../../core/archive/assembler.ts';
import { describeError } from '../../core/errors.ts';
import { parseJson } from '../../core/support/json-text.ts';
import { announcedBy } from './header.ts';
import { BadLineError, textLines } from './text-lines.ts';

/** Whole commits, few enough for one request even if each takes a write of its own. */
const BATCH_COMMITS = 200;
const BATCH_BYTES = 1_000_000;

export interface Batch {
  events: unknown[];
  /** The line of each event. */
  lines: number[];
}

/** Reads an export, and stops at the first line that is wrong. */
export async function* batchesOf(chunks: AsyncIterable<Buffer>): AsyncIterable<Batch> {
  const assembler = new Assembler();
  const tally = new Tally();
  let batch = emptyBatch();
  let last = 0;
  for await (const { number, text } of textLines(chunks)) {
    last = number;
    const commit = atLine(number, () => {
      if (text.startsWith('['))
        throw new Error('This is a JSON array; put each event on a line of its own');
      const value = parseJson(text, 'This');
      if (!tally.isEvent(value)) return undefined;
      batch.events.push(value);
      batch.lines.push(number);
      batch.bytes += Buffer.byteLength(text);
      return assembler.add(value);
    });
    if (commit && (++batch.commits === BATCH_COMMITS || batch.bytes >= BATCH_BYTES)) {
      yield batch;
      batch = emptyBatch();
    }
  }
  atLine(last + 1, () => {
    if (last === 0) throw new Error('The input is empty; even an export of no events has one line');
    tally.assertReached();
    assembler.assertComplete();
  });
  if (batch.events.length > 0) yield batch;
}

/** Holds each header, also of exports that were joined, to the events behind it. */
class Tally {
  #announced?: number;
  #found = 0;

  isEvent(line: unknown): boolean {
    const announced = announcedBy(line);
    if (announced === undefined) {
      this.#found++;
      return true;
    }
    this.assertReached();
    [this.#announced, this.#found] = [announced, 0];
    return false;
  }

  assertReached(): void {
    if (this.#found >= (this.#announced ?? 0)) return;
    throw new Error(
      `The export ends after ${this.#found} of its ${this.#announced} events. If you took some out, remove its first line too`,
    );
  }
}

function emptyBatch(): Batch & { commits: number; bytes: number } {
  return { events: [], lines: [], commits: 0, bytes: 0 };
}

function atLine<Result>(line: number, check: () => Result): Result {
  try {
    return check();
  } catch (error) {
    throw new BadLineError(line, describeError(error));
  }
}
