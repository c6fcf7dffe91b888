import { assertRoles, placed, type Role, type Stores } from './roles.ts';
import { schemeOf } from './url.ts';

/** Makes a kind of database available to configuration. */
export interface StoreAdapter {
  /** The URL schemes that it answers to, such as `postgres`. */
  schemes: readonly string[];
  /** Returns the stores that the database can be. They connect when they are first used. */
  open(url: string): Partial<Stores>;
}

export type StoreUrls = Partial<Record<Role, string>>;

/** The roles that are sure to have a URL have a store, and events bring documents along. */
type Opened<Urls> = Partial<Stores> &
  (Urls extends { events: string } ? Stores : unknown) & {
    [R in Role as Urls extends Record<R, string> ? R : never]-?: Required<Stores>[R];
  };

/** A store for each role that has a URL, for `createBackend`. Roles with one URL share a connection. */
export function openStores<Urls extends StoreUrls>(
  urls: Urls,
  adapters: readonly StoreAdapter[],
): Opened<Urls> {
  assertRoles('urls', urls);
  const opened = new Map<string, Partial<Stores>>();
  const stores = placed<string>(urls).map(([role, url]) => {
    const offered = opened.get(url) ?? adapterFor(url, adapters).open(url);
    opened.set(url, offered);
    return [role, storeFor(role, offered, schemeOf(url))];
  });
  return Object.fromEntries(stores);
}

export function adapterFor(url: string, adapters: readonly StoreAdapter[]): StoreAdapter {
  const scheme = schemeOf(url);
  const adapter = adapters.find(({ schemes }) => schemes.includes(scheme));
  if (adapter) return adapter;
  const known = adapters.flatMap(({ schemes }) => schemes.map((each) => `${each}://`));
  throw new TypeError(`No adapter opens ${scheme}://; those at hand open ${known.join(', ')}`);
}

/** Any store of documents can also hold views and snapshots. */
export function storeFor<R extends Role>(
  role: R,
  { events, documents, views = documents, snapshots = documents }: Partial<Stores>,
  scheme: string,
): Required<Stores>[R] {
  const store = { events, documents, views, snapshots }[role];
  if (!store) throw new TypeError(`A ${scheme}:// store cannot hold ${role}`);
  return store as Required<Stores>[R];
}

export function isAdapter(value: unknown): value is StoreAdapter {
  const { schemes, open } = Object(value);
  return Array.isArray(schemes) && schemes.length > 0 && typeof open === 'function';
}
