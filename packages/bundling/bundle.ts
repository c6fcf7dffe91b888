import { dirname } from 'node:path';
import { type BuildOptions, buildSync } from 'esbuild';
import { digest } from '../core/support/digest.ts';
import { ownModules, packageFile } from './package-files.ts';

export const ESM_FOR_NODE = {
  bundle: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  mainFields: ['module', 'main'],
  logLevel: 'silent',
  // CommonJS dependencies call `require` for Node's own modules.
  banner: {
    js: "import{createRequire as __require_from}from'node:module';const require=__require_from(import.meta.url);",
  },
} satisfies BuildOptions;

/** Changes with the app's code and with that of its dependencies, but not with comments or paths. */
export function buildIdOf(appFile: string): string {
  const { outputFiles } = buildSync({
    ...ESM_FOR_NODE,
    entryPoints: [appFile],
    absWorkingDir: dirname(appFile),
    external: ['streambed'],
    minifyWhitespace: true,
    write: false,
  });
  return digest(outputFiles.map(({ text }) => text).join());
}

/** By role, where a store adapter is exported. A bundle holds no other, and so no other's driver. */
export type AdapterSources = Record<string, { module: string; name: string }>;

/** Writes `index.mjs`, which exports the `handler` of one of functions/ for the given app. */
export function bundleFunction(
  name: string,
  appFile: string,
  outdir: string,
  adapters: AdapterSources = {},
): void {
  const from = (file: string) => JSON.stringify(file);
  const adapterImports = Object.entries(adapters).map(
    ([role, source]) => `import { ${source.name} as ${role} } from ${from(source.module)};`,
  );
  const contents = `
    import app from ${from(appFile)};
    import { createHandler } from ${from(packageFile('dist', 'functions', `${name}.js`))};
    import { createServices } from ${from(packageFile('dist', 'functions', 'services.js'))};
    ${adapterImports.join('')}
    const adapters = { ${Object.keys(adapters)} };
    export const handler = createHandler(createServices({ app, adapters, buildId: ${from(buildIdOf(appFile))} }, process.env));`;
  bundleWithApp(contents, appFile, outdir);
}

/** Writes a program that imports the app as `index.mjs`, and beside it what that loads late. */
export function bundleWithApp(
  contents: string,
  appFile: string,
  outdir: string,
  options: BuildOptions = {},
): void {
  buildSync({
    ...ESM_FOR_NODE,
    stdin: { contents, resolveDir: dirname(appFile) },
    absWorkingDir: dirname(appFile),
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
}
