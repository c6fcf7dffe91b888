import type { KeyValueStore, StoreAdapter } from '../core/index.ts';
import { RedisKeyValueStore } from './key-value-store.ts';
import type { RedisOptions } from './options.ts';

export type { RedisOptions };

/** The store of snapshots, for `createBackend`. */
export function redisStores(options: RedisOptions): { snapshots: KeyValueStore } {
  return { snapshots: new RedisKeyValueStore(options) };
}

export const redis: StoreAdapter = {
  schemes: ['rediss', 'redis'],
  open: (url) => redisStores({ url }),
};
