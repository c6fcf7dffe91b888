import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Inbound } from '../core/domain/inbound.ts';
import type { Destination } from '../core/index.ts';
import { bundleWithApp } from './bundle.ts';

/** What the infrastructure has to know of an app. */
export interface Manifest {
  modules: string[];
  destinations: Pick<Destination, 'name' | 'kind'>[];
  inbound: Pick<Inbound, 'name' | 'pattern'>[];
}

const LOAD_TIMEOUT_MS = 60_000;

/** Loads the app in a process of its own, because a construct cannot await an import. */
export function manifestOf(appFile: string, environment: Record<string, string>): Manifest {
  const folder = mkdtempSync(join(tmpdir(), 'streambed-'));
  try {
    const output = join(folder, 'manifest.json');
    const program = `
      import { writeFileSync } from 'node:fs';
      import * as module from ${JSON.stringify(appFile)};
      const app = module.default;
      if (!(app?.inbound instanceof Map)) throw 'It must have "export default app({ … })"';
      const destinations = [...app.destinations.values()].map(({ name, kind }) => ({ name, kind }));
      const inbound = [...app.inbound.values()].map(({ name, pattern }) => ({ name, pattern }));
      writeFileSync(${JSON.stringify(output)}, JSON.stringify({ modules: [...app.modules.keys()], destinations, inbound }));
      process.exit(0);`;
    bundleWithApp({ contents: program, appFile, outdir: folder, isLocal: true });
    const { status, stderr, error } = spawnSync(
      process.execPath,
      ['--enable-source-maps', join(folder, 'index.mjs')],
      {
        env: { ...process.env, ...environment },
        encoding: 'utf8',
        timeout: LOAD_TIMEOUT_MS,
      },
    );
    if (status !== 0) throw new Error(`${appFile} does not load:\n${error?.message ?? stderr}`);
    return JSON.parse(readFileSync(output, 'utf8'));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
