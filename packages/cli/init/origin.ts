import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';

/** A tarball or a checkout on this machine, or what npm takes for a remote one. */
export type Origin = { path: string } | { url: string };

/**
 * Where the copy of Streambed in `packageFolder` came from. Never a bare version, which would
 * fetch whatever a registry holds under this name.
 */
export function originOf(packageFolder: string): Origin {
  if (basename(dirname(packageFolder)) !== 'node_modules') return { path: packageFolder };
  // The project, or the folder in which npx installed it.
  const [installer = ''] = packageFolder.split(`${sep}node_modules${sep}`);
  const key = withSlashes(relative(installer, packageFolder));
  const lock = readJson(join(installer, 'node_modules', '.package-lock.json'));
  const resolved: unknown = lock?.packages?.[key]?.resolved;
  const origin = typeof resolved === 'string' && parseOrigin(resolved, installer);
  if (origin) return origin;
  throw new Error(
    'Cannot find the tarball, git URL or checkout that this copy of Streambed came from; name one with --from',
  );
}

/** Nothing for a version, or for a path at which there is nothing. */
export function parseOrigin(text: string, base: string): Origin | undefined {
  if (/^((git(\+\w+)?|https?):\/\/|(github|gitlab|bitbucket):|git@)/.test(text))
    return { url: text };
  const path = resolve(base, text.replace(/^file:/, ''));
  return existsSync(path) ? { path } : undefined;
}

/** As the package.json in `folder` has to spell it. */
export function dependencyOn(origin: Origin, folder: string): string {
  return 'url' in origin ? origin.url : `file:${withSlashes(relative(folder, origin.path))}`;
}

function withSlashes(path: string): string {
  return path.replaceAll(sep, '/');
}

function readJson(file: string) {
  return existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : undefined;
}
