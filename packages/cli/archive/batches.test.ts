import { expect, test } from 'vitest';
import { chunks } from '../../core/support/chunks.ts';
import { batchesOf } from './batches.ts';

const event = (version, data = 'Tee für 😀\u2028') => ({
  id: `e${version}`,
  streamId: 'Note-1',
  version,
  type: 'Noted',
  data,
  timestamp: '2020-01-01T00:00:00.000Z',
});
const header = (events, format = 1) => JSON.stringify({ streambed: 'export', format, events });
const [first, second] = [1, 2].map((version) => JSON.stringify(event(version)));
const clean = `${header(2)}\n${first}\n${second}\n`;
const utf16 = (text) => Buffer.from(text, 'utf16le');

async function read(input, chunkBytes = Infinity) {
  const found = { events: [], lines: [] };
  for await (const { events, lines } of batchesOf(
    chunks(Buffer.from(input), chunkBytes).map((bytes) => Buffer.from(bytes)),
  )) {
    found.events.push(...events);
    found.lines.push(...lines);
  }
  return found;
}

test.each([
  ['UTF-8', clean, [2, 3]],
  ['a byte-order mark', `\ufeff${clean}`, [2, 3]],
  ['CRLF', clean.replaceAll('\n', '\r\n'), [2, 3]],
  ['CR', clean.replaceAll('\n', '\r'), [2, 3]],
  ['blank lines', clean.replaceAll('\n', ' \n\n'), [3, 5]],
  ['no header and no final newline', `${first}\n${second}`, [1, 2]],
  ['two exports joined', `${header(1)}\n${first}\n\ufeff${header(1)}\n${second}\n`, [2, 4]],
  ['UTF-16 as PowerShell writes it', utf16(`\ufeff${clean.replaceAll('\n', '\r\n')}`), [2, 3]],
  ['UTF-16BE with no mark', utf16(clean).swap16(), [2, 3]],
])('reads %s, wherever the chunks end', async (_form, input, lines) => {
  for (const chunkBytes of [1, 3, Infinity])
    expect(await read(input, chunkBytes)).toEqual({ events: [event(1), event(2)], lines });
});

test.each([
  ['Line 1: The input is empty', ''],
  ['Line 1: This is a JSON array', `[\n${first}\n]`],
  ['Line 1: The export has format 2', header(0, 2)],
  ['Line 3: The export ends after 1 of its 2 events', `${header(2)}\n${first}\n`],
  ['Line 3: This is not valid JSON', clean.slice(0, -9)],
  ['Line 2: This is not UTF-8', Buffer.from(clean, 'latin1')],
  ['Line 2: This is not UTF-8', utf16(clean.replace('😀', '\ud83d'))],
  [
    'Line 2: data: 12345678901234567890 would lose digits',
    `\n${first.replace(/"Tee.*?"/s, '12345678901234567890')}`,
  ],
  ['Line 2: version: Note-1 must go on with 2, not 1', `${first}\n${first}`],
])('refuses: %s', async (message, input) => {
  await expect(read(input)).rejects.toThrow(message);
});

test('a line that never ends is refused before it fills the memory', async () => {
  function* endless() {
    for (;;) yield Buffer.alloc(1_000_000, 'x');
  }
  await expect(batchesOf(endless()).next()).rejects.toThrow('Line 1: This is too long');
});
