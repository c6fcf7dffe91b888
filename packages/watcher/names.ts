import { digest } from '../core/support/digest.ts';

export const WATCHER_MODULE = 'watcher';

/** Joins names into an id that is short, safe in a URL, and different for different names. */
export function idFrom(...names: (string | undefined)[]): string {
  return names.map((name = '') => plain(name)).join(':');
}

function plain(name: string): string {
  if (/^[\w.-]{0,63}$/.test(name)) return name;
  return `${name.slice(0, 40).replace(/[^\w.-]/g, '_')}~${digest(name)}`;
}
