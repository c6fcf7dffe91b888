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
import { describeInstance, type SagaInfo } from './info.ts';
import {
  type Instance,
  instanceId,
  instancesIn,
  readyToSave,
  SAGA_STATUSES,
  type SagaCheckpoint,
  type SagaFault,
  sagaCheckpointsIn,
} from './instance.ts';
import { afterSkip } from './steps.ts';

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
    return inParallel(this.app.sagas.keys(), async (name) => {
      const checkpoint = (await this.#checkpoints.get(name))?.data ?? {
        position: await this.roster.startOf(name),
      };
      const lag = (await this.events.lastPosition()) - checkpoint.position;
      return {
        name,
        ...checkpoint,
        lag,
        faulted: await this.#instances.count({ faulted: true, saga: name }),
      };
    });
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

  /** Tries again now. A chain that was stopped as a loop gets its full depth once more. */
  retry(address: SagaAddress): Promise<SagaInfo> {
    return this.#mend(address, (instance) => ({
      ...instance,
      cause: { ...instance.cause, causationDepth: 1 },
    }));
  }

  /** Passes over the command, event, timer or rejection that an instance is stuck on. */
  skip(address: SagaAddress): Promise<SagaInfo> {
    return this.#mend(address, (instance, { work }) => {
      const [step] = instance.owed;
      if (work.kind === 'event') return { ...instance, position: work.position };
      if (work.kind === 'timer') {
        const { [work.name]: _, ...timers } = instance.timers;
        return { ...instance, timers };
      }
      return work.kind === 'command' && step
        ? afterSkip(instance, step, this.context.now())
        : { ...instance, rejection: undefined };
    });
  }

  /** Passes over an event for which the saga's `id` failed. */
  async skipEvent(saga: string): Promise<void> {
    await updateDocument(this.#checkpoints, saga, (checkpoint) => {
      if (!checkpoint?.fault)
        throw new StreambedError('invalid_state', `Saga ${saga} is not stopped at an event`);
      return { position: checkpoint.fault.position };
    });
    await this.context.wake();
  }

  /** Removes an instance that has ended, before it expires by itself. */
  async delete(address: SagaAddress): Promise<void> {
    const { id, version, data } = await this.#find(address);
    if (data.endedAt === undefined || data.waitingThrough) {
      throw new StreambedError('invalid_state', `Saga ${address.saga} ${address.id} has not ended`);
    }
    await this.#instances.delete(id, { ifVersion: version });
  }

  async #mend(
    address: SagaAddress,
    change: (instance: Instance, fault: SagaFault) => Instance,
  ): Promise<SagaInfo> {
    const stored = await this.#find(address);
    const mend = (instance?: Instance) => {
      if (!instance?.fault)
        throw new StreambedError(
          'invalid_state',
          `Saga ${address.saga} ${address.id} has no fault`,
        );
      const mended = change(instance, instance.fault);
      const status = mended.status === 'compensation_failed' ? 'compensating' : mended.status;
      return readyToSave({ ...mended, status, fault: undefined }, this.context.now());
    };
    const written = await updateDocument(this.#instances, stored.id, mend, stored);
    await this.context.wake();
    return describeInstance(written ?? stored);
  }

  async #find({ saga, id, tenantId = NO_TENANT }: SagaAddress): Promise<StoredDocument<Instance>> {
    const stored = await this.#instances.get(instanceId({ saga, tenantId, key: id }));
    if (!stored) throw new StreambedError('not_found', `Saga ${saga} has no instance ${id}`);
    return stored;
  }
}
