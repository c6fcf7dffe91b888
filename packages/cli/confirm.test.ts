import { PassThrough } from 'node:stream';
import { expect, test } from 'vitest';
import { confirm } from './confirm.ts';

test.each([
  ['y\n', true],
  [' YES\r\n', true],
  ['n\n', false],
  ['yesterday\n', false],
  ['\n', false],
  ['', false],
])('the answer %j is %s', async (typed, isConfirmed) => {
  expect(await confirm('Go?', new PassThrough().end(typed), new PassThrough())).toBe(isConfirmed);
});
