import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { packageFile } from '../../packages/bundling/package-files.ts';
import { httpClient } from './http.ts';

export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'streambed-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

/** Starts a program, and ends it with the test. */
export function launch(command, parameters, options = {}) {
  const child = spawn(command, parameters, options);
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (text) => {
      output += text;
    });
  }
  const ended = once(child, 'close').then(([code]) => ({ code, output }));
  onTestFinished(async () => {
    child.kill();
    await ended;
  });
  return {
    child,
    ended,
    output: () => output,
    /** A client for the backend, once that has printed its URL. */
    async ready() {
      await expect.poll(() => (child.exitCode === null ? /Try:/.test(output) : true)).toBe(true);
      expect(output).toContain('Try:');
      return httpClient(/http:\/\/127\.0\.0\.1:\d+/.exec(output)[0]);
    },
  };
}

export function streambed(parameters, options) {
  return launch(process.execPath, [packageFile('bin', 'streambed.js'), ...parameters], options);
}
