import type { DocumentStore, EventStore, StoreAdapter } from '../core/index.ts';
import { Database } from './database.ts';
import { PostgresDocumentStore } from './document-store.ts';
import { PostgresEventStore } from './event-store.ts';
import type { PostgresOptions } from './options.ts';

export { migrationSql } from './migrate.ts';
export type { PostgresOptions };

/** Both stores, for `createBackend`. They share one pool, so closing either closes both. */
export function postgresStores(options: PostgresOptions): {
  events: EventStore;
  documents: DocumentStore;
} {
  const database = new Database(options);
  return {
    events: new PostgresEventStore(database),
    documents: new PostgresDocumentStore(database),
  };
}

export const postgres: StoreAdapter = {
  schemes: ['postgres', 'postgresql'],
  open: (url) => postgresStores({ url }),
};
