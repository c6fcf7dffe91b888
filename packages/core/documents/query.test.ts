import { expect, test } from 'vitest';
import { planQuery } from './query.ts';

test.each([
  [{ a: 1, b: 1, c: 1 }, 'index_required'],
  [{ a: 1, b: 1, c: 1, d: 1 }, 'invalid_input'],
  [{ 'a.b': 1 }, 'invalid_input'],
])('only an index that can be declared is asked for: %j', (where, code) => {
  expect(() => planQuery([], { where })).toThrow(expect.objectContaining({ code }));
});
