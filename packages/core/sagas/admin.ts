import { NO_TENANT } from '../caller.ts';
import type { AdminContext } from '../consumers/consumer.ts';
import type { Roster } from '../consumers/roster.ts';
import type { Collection } from '../documents/collection.ts';
import type { DocumentStore, StoredDocument } from '../documents/document-store.ts';
import { updateDocument } from '../documents/update.ts';
import type { App } from '../domain/app.ts';
import { StreambedError } from '../errors.ts';
import type { EventStore } from '../events/event-store.ts';
import { assertOneOf } from '../support/checks.ts';
import type { Page, Paging } from '../support/page.ts';
import { inParallel } from '../support/parallel.ts';
import { afterRetry, afterSkip } from './faults.ts';
import { describeInstance, type SagaInfo } from './info.ts';
import {
  type Instance,
  instanceId,
  instancesIn,
  readyToSave,
  SAGA_STATUSES,
  type SagaCheckpoint,
  sagaCheckpointsIn,
  type Work,
} from './instance.ts';

export interface SagaProgress extends SagaCheckpoint {
  name: string;
  lag: number;
  /** How many instances have a fault. */
  faulted: number;
}

/** Besides `saga`, one of these at a time. */
export interface SagaFilter {
  saga?: string;
  status?: string;
  correlationId?: string;
  faulted?: boolean;
}

export interface SagaAddress {
  saga: string;
  id: string;
  tenantId?: string;
  /** Refuses the call unless the instance is still at this version, so a repeat does no harm. */
  version?: number;
}

/** Operates the sagas of all tenants. */
export class SagaAdmin {
  readonly #instances: Collection<Instance>;
  readonly #checkpoints: Collection<SagaCheckpoint>;

  constructor(
    private readonly app: App,
    private readonly events: EventStore,
    documents: DocumentStore,
    private readonly roster: Roster,
    private readonly context: AdminContext,
  ) {
    this.#instances = instancesIn(documents);
    this.#checkpoints = sagaCheckpointsIn(documents);
  }

  progress(): Promise<SagaProgress[]> {
    return inParallel(this.app.sagas.keys(), (name) => this.#progressOf(name));
  }

  async list({
    saga,
    status,
    correlationId,
    faulted,
    ...paging
  }: SagaFilter & Paging = {}): Promise<Page<SagaInfo>> {
    if (status !== undefined) assertOneOf('status', status, SAGA_STATUSES);
    if ([status, correlationId, faulted].filter((filter) => filter !== undefined).length > 1) {
      throw new StreambedError(
        'invalid_input',
        'Filter by one of status, correlationId and faulted',
      );
    }
    const page = await this.#instances.query({
      where: { saga, status, correlationId, faulted },
      ...paging,
    });
    return { ...page, items: page.items.map(describeInstance) };
  }

  async get(address: SagaAddress): Promise<SagaInfo> {
    return describeInstance(await this.#find(address));
  }

  /** Tries again now what an instance is stuck on. */
  retry(address: SagaAddress): Promise<SagaInfo> {
    return this.#mend(address, afterRetry);
  }

  /** Retries a page of a saga's faulted instances. */
  async retryAll(saga: string, paging: Paging = {}): Promise<{ retried: number; next?: string }> {
    this.#assertKnown(saga);
    const { items, next } = await this.#instances.query({
      where: { faulted: true, saga },
      ...paging,
    });
    const retry = async (stored: StoredDocument<Instance>) => {
      const now = this.context.now();
      const change = (instance?: Instance) =>
        instance?.fault && readyToSave(afterRetry(instance), now);
      return updateDocument(this.#instances, stored.id, change, stored);
    };
    const retried = (await inParallel(items, retry)).filter(Boolean).length;
    await this.context.wake();
    return { retried, next };
  }

  /** Passes over the command, event, timer or rejection that an instance is stuck on. */
  skip(address: SagaAddress): Promise<SagaInfo> {
    return this.#mend(address, (instance, work) => afterSkip(instance, work, this.context.now()));
  }

  /** Passes over the event for which the saga's `id` failed; with `position`, over no other. */
  async skipEvent(saga: string, { position }: { position?: number } = {}): Promise<SagaProgress> {
    this.#assertKnown(saga);
    await updateDocument(this.#checkpoints, saga, (checkpoint) => {
      const at = checkpoint?.fault?.position;
      if (!checkpoint || at === undefined || at !== (position ?? at)) {
        const event = position === undefined ? 'an event' : `position ${position}`;
        throw new StreambedError('invalid_state', `Saga ${saga} is not stopped at ${event}`);
      }
      return { position: at, skipped: [...checkpoint.skipped, at] };
    });
    await this.context.wake();
    return this.#progressOf(saga);
  }

  /** Removes an instance that has ended, before it expires by itself. Returns what it was. */
  async delete(address: SagaAddress): Promise<SagaInfo> {
    const stored = await this.#find(address);
    const { endedAt, waitingThrough, position } = stored.data;
    // Until the checkpoint has passed its events, only the instance knows that they were handled.
    const readThrough = (await this.#checkpoints.get(address.saga))?.data.position ?? 0;
    if (endedAt === undefined || waitingThrough || readThrough < position) {
      throw new StreambedError('invalid_state', `${nameOf(address)} is still under way`);
    }
    await this.#instances.delete(stored.id, { ifVersion: stored.version });
    return describeInstance(stored);
  }

  async #progressOf(name: string): Promise<SagaProgress> {
    const stored = await this.#checkpoints.get(name);
    const checkpoint = stored?.data ?? { position: await this.roster.startOf(name), skipped: [] };
    const lag = (await this.events.lastPosition()) - checkpoint.position;
    const faulted = await this.#instances.count({ faulted: true, saga: name });
    return { name, ...checkpoint, lag, faulted };
  }

  async #mend(
    address: SagaAddress,
    change: (instance: Instance, work: Work) => Instance,
  ): Promise<SagaInfo> {
    const { id, version, data: instance } = await this.#find(address);
    if (!instance.fault)
      throw new StreambedError('invalid_state', `${nameOf(address)} has no fault`);
    const data = readyToSave(change(instance, instance.fault.work), this.context.now());
    // Not tried again after a conflict: by then the instance may be stuck on something else.
    await this.#instances.put(id, data, { ifVersion: version });
    await this.context.wake();
    return describeInstance({ id, data, version: version + 1 });
  }

  async #find(address: SagaAddress): Promise<StoredDocument<Instance>> {
    const { saga, id, tenantId = NO_TENANT, version } = address;
    const stored = await this.#instances.get(instanceId({ saga, tenantId, key: id }));
    if (!stored) throw new StreambedError('not_found', `Saga ${saga} has no instance ${id}`);
    if (version === undefined || version === stored.version) return stored;
    const cause = `${nameOf(address)} is at version ${stored.version}, not ${version}`;
    throw new StreambedError('document_conflict', cause);
  }

  #assertKnown(saga: string): void {
    if (!this.app.sagas.has(saga))
      throw new StreambedError('not_found', `There is no saga ${saga}`);
  }
}

function nameOf({ saga, id }: SagaAddress): string {
  return `Instance ${id} of saga ${saga}`;
}
