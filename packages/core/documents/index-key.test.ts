import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compareKeys, indexKey } from './index-key.ts';

const byBytes = (a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b));

test('keys sort by their first field, then their second, then their id', () => {
  const index = { name: 'string', size: 'number' };
  const name = fc.string({
    unit: fc.constantFrom(...'\0\u0001\u0002\u0003\u0004~0aé\ufffd😀'),
    maxLength: 3,
  });
  const row = fc.record({
    name,
    size: fc.double({ noNaN: true, noDefaultInfinity: true }),
    id: fc.string(),
  });
  fc.assert(
    fc.property(row, row, (a, b) => {
      const expected = byBytes(a.name, b.name) || Math.sign(a.size - b.size) || byBytes(a.id, b.id);
      expect(compareKeys(indexKey(index, a.id, a), indexKey(index, b.id, b))).toBe(expected);
    }),
    { seed: 1, numRuns: 5000 },
  );
});

test("the longest key fits DynamoDB's 1,024 bytes", () => {
  const long = `${'a'.repeat(127)}\ud800${'a'.repeat(999)}`;
  const key = indexKey({ a: 'string', b: 'string', c: 'string' }, 'i'.repeat(512), {
    a: long,
    b: long,
    c: long,
  });
  expect(Buffer.byteLength(key)).toBeLessThanOrEqual(1024);
});
