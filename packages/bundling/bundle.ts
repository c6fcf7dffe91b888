import { spawnSync } from 'node:child_process';
import type { BuildOptions } from 'esbuild';
import { packageFile } from './package-files.ts';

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
    export const handler = createHandler(createServices({ app, adapters, buildId: APP_BUILD_ID }, process.env));`;
  bundleWithApp({ contents, appFile, outdir });
}

export interface BundlingJob {
  /** A program that imports the app. To be deployed, it can use the constant `APP_BUILD_ID`. */
  contents: string;
  appFile: string;
  outdir: string;
  /** For a program that runs here: it uses Streambed where that is, and has a source map. */
  isLocal?: boolean;
}

/** In a process of its own: a construct cannot await, and esbuild's plugins need that. */
export function bundleWithApp(job: BundlingJob): void {
  const input = JSON.stringify(job);
  const bundler = packageFile('dist', 'packages', 'bundling', 'bundler.js');
  const { status, stderr, error } = spawnSync(process.execPath, [bundler], {
    input,
    encoding: 'utf8',
  });
  if (status !== 0)
    throw new Error(`${job.appFile} cannot be bundled:\n${error?.message ?? stderr}`);
}
