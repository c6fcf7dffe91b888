import { isUtf8 } from 'node:buffer';
import { utf16Of } from '../../core/support/text-file.ts';

/** The largest event, with every character escaped, is well within this. */
const MAX_LINE_BYTES = 4_000_000;

export class BadLineError extends Error {
  constructor(line: number, problem: string) {
    super(`Line ${line}: ${problem}`);
  }
}

/** The lines of UTF-8 or UTF-16 text, numbered from 1, in bounded memory. Blank ones are left out. */
export async function* textLines(
  chunks: AsyncIterable<Buffer>,
): AsyncIterable<{ number: number; text: string }> {
  let number = 0;
  // Latin-1 keeps each byte, so a line can be cut out first and judged afterwards.
  let rest = '';
  function* decoded(lines: string[]) {
    for (const line of lines) {
      const bytes = Buffer.from(line, 'latin1');
      number++;
      if (!isUtf8(bytes))
        throw new BadLineError(number, 'This is not UTF-8; unpack the file, or save it as UTF-8');
      // This also takes off a byte-order mark.
      const text = bytes.toString().trim();
      if (text !== '') yield { number, text };
    }
  }
  for await (const chunk of asUtf8(chunks)) {
    // A final CR waits for the LF that the next chunk may bring.
    const lines = (rest + chunk.toString('latin1')).split(/\r\n|\r(?!$)|\n/);
    rest = lines.pop() ?? '';
    yield* decoded(lines);
    if (rest.length > MAX_LINE_BYTES)
      throw new BadLineError(number + 1, 'This is too long for one event');
  }
  yield* decoded([rest]);
}

async function* asUtf8(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  let pending = Buffer.alloc(0);
  let encoding: ReturnType<typeof utf16Of> | 'utf-8';
  for await (const chunk of chunks) {
    pending = Buffer.concat([pending, chunk]);
    if (!encoding && pending.length < 2) continue;
    encoding ??= utf16Of(pending) ?? 'utf-8';
    const { utf8, used } =
      encoding === 'utf-8' ? { utf8: pending, used: pending.length } : fromUtf16(pending, encoding);
    yield utf8;
    pending = pending.subarray(used);
  }
  yield encoding && pending.length > 0 ? NOT_TEXT : pending;
}

/** Stands for broken UTF-16, so that its line is refused like any that is not UTF-8. */
const NOT_TEXT = Buffer.of(0xff);

/** As far as the last whole character. */
function fromUtf16(bytes: Buffer, encoding: 'utf-16le' | 'utf-16be') {
  const units = Buffer.from(bytes.subarray(0, bytes.length & ~1));
  const text = (encoding === 'utf-16be' ? units.swap16() : units)
    .toString('utf16le')
    .replace(/[\ud800-\udbff]$/, '');
  const pieces = text.split(/\p{Cs}/u).flatMap((piece) => [NOT_TEXT, Buffer.from(piece)]);
  return { utf8: Buffer.concat(pieces.slice(1)), used: 2 * text.length };
}
