import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build, type Plugin } from 'esbuild';
import { buildIdOf, ESM_FOR_NODE } from '../bundling/bundle.ts';
import { resolveOwn } from '../bundling/package-files.ts';
import { App } from '../core/domain/app.ts';
import type { Build } from './runtime.ts';

/** The app has to use the running copy of Streambed, whose error classes the handlers know. */
const runningStreambed: Plugin = {
  name: 'running-streambed',
  setup(plugin) {
    plugin.onResolve({ filter: /^streambed(\/|$)/ }, ({ path }) => ({
      path: pathToFileURL(resolveOwn(path)).href,
      external: true,
    }));
  },
};

/** Bundles the app as the construct does, and imports it. */
export async function loadApp(appFile: string): Promise<Build> {
  const folder = await mkdtemp(join(tmpdir(), 'streambed-'));
  try {
    const outfile = join(folder, 'app.mjs');
    await build({
      ...ESM_FOR_NODE,
      entryPoints: [appFile],
      plugins: [runningStreambed],
      sourcemap: 'inline',
      outfile,
    });
    const { default: app } = await import(pathToFileURL(outfile).href);
    if (!(app instanceof App)) throw new Error(`${appFile} must have "export default app({ … })"`);
    return { app, buildId: buildIdOf(appFile) };
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
