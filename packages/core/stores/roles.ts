import type { DocumentStore, KeyValueStore } from '../documents/document-store.ts';
import type { EventStore } from '../events/event-store.ts';

/** A backend's store for each role. No guarantee needs any two of them in one database. */
export interface Stores {
  events: EventStore;
  /** The state of sagas, the outbox and inbound messages, and whatever has no store of its own. */
  documents: DocumentStore;
  /** Views, with their projections' checkpoints. */
  views?: DocumentStore;
  snapshots?: KeyValueStore;
}

export type Role = keyof Stores;

export const ROLES: readonly Role[] = ['events', 'documents', 'views', 'snapshots'];

/** Documents go with the events, unless they are given a place of their own. */
export function placed<Place>(given: Partial<Record<Role, Place>>): [Role, Place][] {
  const places = { ...given, documents: given.documents ?? given.events };
  return ROLES.flatMap((role) => (places[role] === undefined ? [] : [[role, places[role]]]));
}

export function assertRoles(field: string, given: object): void {
  const stray = Object.keys(given).find((key) => !ROLES.includes(key as Role));
  if (stray !== undefined) {
    throw new TypeError(`${field}.${stray} is no role; the roles are ${ROLES.join(', ')}`);
  }
}
