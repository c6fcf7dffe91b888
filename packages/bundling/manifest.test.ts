import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { temporaryFolder } from '../../test/support/cli.ts';
import { manifestOf } from './manifest.ts';

const SOURCE = `import { app, inbound } from 'streambed';\r
export default app({ inbound: [inbound('a', { pattern: { source: ['café'] }, to: [] })] });`;

function inboundOf(bytes) {
  const file = join(temporaryFolder(), 'app.ts');
  writeFileSync(file, bytes);
  return manifestOf(file, {}).inbound;
}

test('an app in UTF-16 is deployed as it runs locally', () => {
  expect(inboundOf(Buffer.from(`\ufeff${SOURCE}`, 'utf16le'))).toEqual([
    { name: 'a', pattern: { source: ['café'] } },
  ]);
});

test('one in a code page is refused with its line', () => {
  expect(() => inboundOf(Buffer.from(SOURCE, 'latin1'))).toThrow(/app\.ts:2:.*not UTF-8/);
});
