import { app, createBackend, openStores, type StoreAdapter } from 'streambed';
import { memoryStores } from 'streambed/memory';

declare const adapters: StoreAdapter[];
declare const maybe: string | undefined;

createBackend(app({}), openStores({ events: 'a://', snapshots: maybe }, adapters));
createBackend(app({}), { ...memoryStores(), ...openStores({ views: 'a://' }, adapters) });
void openStores({ views: 'a://' }, adapters).views.purge('things');

// @ts-expect-error Nothing holds the events.
createBackend(app({}), openStores({ views: 'a://' }, adapters));

const { snapshots } = openStores({ snapshots: 'a://' }, adapters);
// @ts-expect-error A store of snapshots answers no queries.
createBackend(app({}), { ...memoryStores(), views: snapshots });
