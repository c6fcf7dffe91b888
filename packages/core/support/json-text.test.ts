import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseJson } from './json-text.ts';

test('takes whatever JSON.stringify writes', () => {
  const roundTrips = (value, indent) => {
    const text = JSON.stringify(value, null, indent);
    expect(parseJson(text)).toEqual(JSON.parse(text));
  };
  fc.assert(fc.property(fc.jsonValue({ stringUnit: 'binary' }), fc.nat(2), roundTrips), {
    seed: 1,
    numRuns: 1000,
  });
});

test('takes an integer exactly where it would print as it was sent', () => {
  fc.assert(
    fc.property(fc.bigInt(-(10n ** 20n), 10n ** 20n), (integer) => {
      const parse = () => String(parseJson(`${integer}`));
      if (String(Number(integer)) === `${integer}`) expect(parse()).toBe(`${integer}`);
      else expect(parse).toThrow('would lose digits');
    }),
    { seed: 1, numRuns: 1000 },
  );
});

test('answers any other text with a clear error', () => {
  const fragment = fc.constantFrom(...'{}[],:"\\ -.e01a', '"a"', 'null');
  fc.assert(
    fc.property(fc.string({ unit: fragment }), (text) => {
      try {
        expect(parseJson(text)).toEqual(JSON.parse(text));
      } catch (error) {
        expect(error.code).toBe('invalid_input');
      }
    }),
    { seed: 1, numRuns: 3000 },
  );
});

test.each([
  '0.1',
  '1.10',
  '-0.0',
  '1E+2',
  '0.000001',
  '100000000000000000000000',
  '12.5e-1',
  '5e-324',
])('takes %s', (text) => {
  expect(parseJson(text)).toBe(Number(text));
});

test.each(['0.10000000000000001', '1e-400', '-1e309', '3.141592653589793238'])(
  'refuses %s',
  (text) => {
    expect(() => parseJson(text)).toThrow('would lose digits');
  },
);
