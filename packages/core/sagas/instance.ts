import { earliest } from '../consumers/consumer.ts';
import { Collection } from '../documents/collection.ts';
import type { DocumentStore } from '../documents/document-store.ts';
import type { Rejection, SagaCommand } from '../domain/saga.ts';
import { digest } from '../support/digest.ts';
import type { Timers } from './timers.ts';

export const SAGA_STATUSES = [
  'started',
  'running',
  'completed',
  'failed',
  'compensating',
  'compensated',
  'compensation_failed',
] as const;

export type SagaStatus = (typeof SAGA_STATUSES)[number];

export interface InstanceKey {
  saga: string;
  /** Empty for no tenant. */
  tenantId: string;
  key: string;
}

/** A command that is owed. Its number is part of its idempotency key. */
export interface OwedStep extends SagaCommand {
  number: number;
  undo?: SagaCommand;
  /** The number of the step that this one compensates. */
  undoes?: number;
}

export interface PastStep {
  number: number;
  type: string;
  status: 'completed' | 'failed' | 'compensated' | 'skipped';
  at: number;
  undoes?: number;
  error?: string;
}

/** What an instance was working on. */
export type Work =
  | { kind: 'command' }
  | { kind: 'rejection' }
  | { kind: 'event'; position: number }
  | { kind: 'timer'; name: string };

export interface SagaFault {
  work: Work;
  cause: string;
  attempts: number;
  /** Absent where it waits for an operator. */
  retryAt?: number;
}

/** One run of a saga. State and the commands that it owes are saved together, in this document. */
export interface Instance extends InstanceKey {
  status: SagaStatus;
  state?: unknown;
  /** The status to take once nothing is owed. */
  ending?: 'completed' | 'failed' | 'compensated';
  failureReason?: string;

  /** The position of the event that started this run, and its correlation id or else its id. */
  startPosition: number;
  correlationId: string;
  /** Its events up to here have been handled. */
  position: number;
  /** More of its events lie up to here, which came while it was held up. They stay in the log. */
  waitingThrough?: number;

  owed: OwedStep[];
  /** What the owed commands descend from. */
  cause: { correlationId?: string; causationId?: string; causationDepth: number };
  rejection?: Rejection;
  undo: (SagaCommand & { undoes: number })[];
  timers: Timers;
  lastStepNumber: number;
  /** The latest steps only. */
  steps: PastStep[];
  fault?: SagaFault;

  startedAt: number;
  updatedAt: number;
  endedAt?: number;
  /** Derived from the rest on saving, for the indexes. */
  dueAt?: number;
  faulted?: boolean;
}

const ENDED_TTL_MS = 90 * 24 * 3600 * 1000;

export function instancesIn(store: DocumentStore): Collection<Instance> {
  return new Collection(store, 'streambed:saga-instances', {
    indexes: [
      { saga: 'string', dueAt: 'number' },
      { status: 'string', saga: 'string' },
      { faulted: 'boolean', saga: 'string' },
      { correlationId: 'string', saga: 'string' },
    ],
    expiry: ({ endedAt, waitingThrough, updatedAt }) =>
      endedAt === undefined || waitingThrough ? undefined : updatedAt + ENDED_TTL_MS,
  });
}

export function instanceId({ saga, tenantId, key }: InstanceKey): string {
  return digest(JSON.stringify([saga, tenantId, key]));
}

export function readyToSave(instance: Instance, now: number): Instance {
  const { fault, owed, rejection, waitingThrough, timers } = instance;
  const hasWork = owed.length > 0 || rejection || waitingThrough;
  const dueAt = fault ? fault.retryAt : hasWork ? 0 : earliest(Object.values(timers));
  return { ...instance, dueAt, faulted: fault !== undefined, updatedAt: now };
}

export interface SagaCheckpoint {
  position: number;
  /** An event whose key could not be worked out. Having no instance, it stops the whole saga. */
  fault?: { position: number; cause: string };
  /** The positions of such events that an operator has passed over. */
  skipped: number[];
}

export function sagaCheckpointsIn(store: DocumentStore): Collection<SagaCheckpoint> {
  return new Collection(store, 'streambed:sagas');
}
