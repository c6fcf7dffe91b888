import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { App } from '../core/domain/app.ts';
import { digest } from '../core/support/digest.ts';
import { decodeText } from '../core/support/text-file.ts';
import { BrokenApp, BUNDLE_NAME } from './broken-app.ts';
import type { Build } from './runtime.ts';

/** As long as Lambda gives a function to start. An `await` that never ends must not stop reloads. */
const LOAD_SECONDS = 10;

/** Runs the bundle that was made of `appFile`. */
export async function loadApp(appFile: string, bundle: string): Promise<Build | BrokenApp> {
  let exported: unknown;
  try {
    ({ default: exported } = await Promise.race([importText(bundle), loadTimeout()]));
  } catch (error) {
    return BrokenApp.fromThrown(error, appFile);
  }
  if (!(exported instanceof App)) {
    const line = await lineOfDefaultExport(appFile);
    return BrokenApp.at(appFile, line, 'The app file must have "export default app({ … })"');
  }
  // Of the code that runs, not of the files, which may have changed again. Snapshots rely on it.
  const buildId = digest(bundle.slice(0, bundle.lastIndexOf('//# sourceMappingURL=')));
  return { app: exported, buildId };
}

/** From a new file each time, since Node runs a module only once. */
export async function importText(code: string): Promise<{ default?: unknown }> {
  const folder = await mkdtemp(join(tmpdir(), 'streambed-'));
  try {
    const file = join(folder, BUNDLE_NAME);
    await writeFile(file, code);
    return await import(pathToFileURL(file).href);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

async function loadTimeout(): Promise<never> {
  await sleep(LOAD_SECONDS * 1000);
  throw new Error(`The app did not finish loading in ${LOAD_SECONDS} seconds`);
}

/** Without one, the last line, which is where it belongs. */
async function lineOfDefaultExport(appFile: string): Promise<number> {
  const source = await readFile(appFile)
    .then(decodeText)
    .catch(() => '');
  const lines = source.trimEnd().split(/\r\n?|\n/);
  return lines.findIndex((line) => /^\s*export\b.*\bdefault\b/.test(line)) + 1 || lines.length;
}
