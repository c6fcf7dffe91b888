import { dirname } from 'node:path';
import { json } from 'node:stream/consumers';
import { build } from 'esbuild';
import { describeError } from '../core/errors.ts';
import { digest } from '../core/support/digest.ts';
import { type BundlingJob, ESM_FOR_NODE } from './bundle.ts';
import { ownModules } from './package-files.ts';
import { sourceEncodings } from './source-encodings.ts';

// A program that writes a job's `index.mjs`, and beside it what that loads late.

const { contents, appFile, outdir, options } = (await json(process.stdin)) as BundlingJob;
const shared = { ...ESM_FOR_NODE, absWorkingDir: dirname(appFile), plugins: [sourceEncodings] };

/** Changes with the app's code and with that of its dependencies, but not with comments or paths. */
async function buildId(): Promise<string> {
  const { outputFiles } = await build({
    ...shared,
    entryPoints: [appFile],
    external: ['streambed'],
    minifyWhitespace: true,
    write: false,
  });
  return digest(outputFiles.map(({ text }) => text).join());
}

try {
  await build({
    ...shared,
    stdin: { contents, resolveDir: dirname(appFile) },
    define: { APP_BUILD_ID: JSON.stringify(await buildId()) },
    // The app and the handlers must share one copy of the error classes.
    alias: ownModules(),
    // Names stay, so that stack traces can be read without the start-up cost of source maps.
    minifySyntax: true,
    legalComments: 'external',
    splitting: true,
    outdir,
    entryNames: 'index',
    outExtension: { '.js': '.mjs' },
    ...options,
  });
} catch (error) {
  console.error(describeError(error));
  process.exitCode = 1;
}
