import { isBuiltin } from 'node:module';
import { pathToFileURL } from 'node:url';
import type { Plugin } from 'esbuild';
import { resolveOwn } from '../bundling/package-files.ts';

/**
 * The app has to use the running copy of Streambed, whose error classes the handlers know. Its
 * exports are listed by name, so that a misspelt import is reported with its line.
 */
export const runningStreambed: Plugin = {
  name: 'running-streambed',
  setup(plugin) {
    const namespace = 'streambed';
    plugin.onResolve({ filter: /^streambed(\/[\w-]+)*$/ }, ({ path }) => {
      try {
        return { path, namespace, pluginData: pathToFileURL(resolveOwn(path)).href };
      } catch {
        return { errors: [{ text: `Could not resolve "${path}"` }] };
      }
    });
    plugin.onLoad({ filter: /^/, namespace }, async ({ pluginData: url }) => ({
      contents: `export { ${Object.keys(await import(url))} } from ${JSON.stringify(url)};`,
    }));
    plugin.onResolve({ filter: /^/, namespace }, ({ path }) => ({ path, external: true }));
  },
};

/** esbuild lets any `node:` name pass, and Node would then refuse it without naming the line. */
export const knownBuiltins: Plugin = {
  name: 'known-builtins',
  setup(plugin) {
    plugin.onResolve({ filter: /^node:/ }, ({ path, kind }) =>
      kind === 'import-statement' && !isBuiltin(path)
        ? { errors: [{ text: `Node ${process.version} has no module "${path}"` }] }
        : undefined,
    );
  },
};
