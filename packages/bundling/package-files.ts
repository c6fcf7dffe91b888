import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const require = createRequire(import.meta.url);

/** A file of this package, wherever it is installed and whether source or build is running. */
export function packageFile(...path: string[]): string {
  return join(dirname(require.resolve('streambed/package.json')), ...path);
}

/** Where `streambed` or one of its subpaths leads in this copy of the package. */
export function resolveOwn(specifier: string): string {
  return require.resolve(specifier);
}

/** Every module of this copy, by the name that an app imports it with. */
export function ownModules(): Record<string, string> {
  const specifiers = Object.keys(require('streambed/package.json').exports).map(
    (path) => `streambed${path.slice(1)}`,
  );
  return Object.fromEntries(specifiers.map((specifier) => [specifier, resolveOwn(specifier)]));
}

export const SAMPLE_APP = packageFile('examples', 'shop', 'app.ts');
