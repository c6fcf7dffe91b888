import type { DocumentStore, Stores } from '../../packages/core/index.ts';
import { ROLES, type Role } from '../../packages/core/stores/roles.ts';
import { readSecret } from '../secret.ts';
import type { Build, ClientConfigs, Environment } from '../services.ts';
import { VARIABLES } from '../topology.ts';
import { forwardingDocuments, forwardingEvents, type Target } from './forwarding.ts';
import { StoreSource } from './source.ts';

/** The stores that the construct has configured. Roles with one setting share a connection. */
export function configuredStores(
  adapters: NonNullable<Build['adapters']>,
  environment: Environment,
  clientConfig: ClientConfigs,
): Partial<Stores> {
  const sources = new Map<string, StoreSource>();
  const stores: Partial<Stores> = {};
  for (const role of ROLES) {
    const [adapter, setting] = [adapters[role], environment[VARIABLES.store(role)]];
    if (!adapter && !setting) continue;
    // Lambda updates code and variables one after the other. Falling back would split the data.
    if (!adapter || !setting)
      throw new Error(`The code and the variables disagree on the store of ${role}`);
    const source =
      sources.get(setting) ??
      new StoreSource(adapter, JSON.parse(setting), (id) => readSecret(id, clientConfig));
    sources.set(setting, source);
    if (role === 'events') stores.events = forwardingEvents(targetOf(source, role));
    // A store of snapshots has only part of the port, and is asked for no more.
    else stores[role] = forwardingDocuments(targetOf(source, role) as Target<DocumentStore>);
  }
  return stores;
}

function targetOf<R extends Role>(source: StoreSource, role: R): Target<Required<Stores>[R]> {
  return {
    store: () => source.store(role),
    close: () => source.close(),
    noteFailure: (error) => source.noteFailure(error),
  };
}
