import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';

test("the package's types infer a user's app, and refuse its mistakes", () => {
  const { status, stdout } = spawnSync('node_modules/.bin/tsc', ['-p', import.meta.dirname], {
    encoding: 'utf8',
  });
  expect([stdout, status]).toEqual(['', 0]);
});
