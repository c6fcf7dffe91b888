import type { Dispatch } from '../commands/middleware.ts';
import type { ConsumerContext } from '../consumers/consumer.ts';
import type { Collection } from '../documents/collection.ts';
import type { StoredDocument } from '../documents/document-store.ts';
import type { Saga } from '../domain/saga.ts';
import { CommandRejectedError, describeError, hasCode } from '../errors.ts';
import type { LogEvent } from '../events/event.ts';
import { retryDelayMs } from '../support/backoff.ts';
import {
  type Instance,
  type InstanceKey,
  instanceId,
  type OwedStep,
  readyToSave,
  type Work,
} from './instance.ts';
import { afterEvent, afterRejection, afterTimer, dueTimer, recipientOf } from './reactions.ts';
import { afterRefusal, afterSuccess } from './steps.ts';

/** About eight minutes of retries, which outlasts a deployment that fixes or explains the error. */
const MAX_ATTEMPTS = 10;

export interface TurnServices extends ConsumerContext {
  saga: Saga;
  instances: Collection<Instance>;
  dispatch: Dispatch;
  hasTime: () => boolean;
}

/**
 * One go at one instance. It saves before it sends, and each command has a key made of saved
 * values, so after a crash or beside a second copy the same commands get the same answers.
 * A save that finds a newer version throws `DocumentConflictError`.
 */
export class Turn {
  #instance?: Instance;
  #saved?: Instance;
  #version: number;

  constructor(
    private readonly services: TurnServices,
    private readonly key: InstanceKey,
    private readonly stored: StoredDocument<Instance> | undefined,
  ) {
    this.#instance = stored?.data;
    this.#saved = stored?.data;
    this.#version = stored?.version ?? 0;
  }

  get hasSaved(): boolean {
    return this.#version > (this.stored?.version ?? 0);
  }

  /** Handles events from the log, and notes those that have to wait. */
  async take(events: readonly LogEvent[]): Promise<void> {
    const unseen = events.filter(({ position }) => position > (this.#instance?.position ?? 0));
    const isHeldUp = this.#instance?.fault || this.#instance?.waitingThrough;
    const left = isHeldUp ? unseen : await this.#work(unseen);
    const [first, last] = [left[0], left.at(-1)];
    const instance = this.#instance;
    if (instance && first && last && last.position > (instance.waitingThrough ?? 0)) {
      const position = instance.waitingThrough ? instance.position : first.position - 1;
      this.#instance = { ...instance, position, waitingThrough: last.position };
    }
    await this.#save();
  }

  /**
   * Does what has fallen due: retries, waiting events, and timers.
   *
   * @param waiting Its events behind its position, from a read of the log as far as `through`.
   * @param timersThrough Timers that are due by this time may fire.
   */
  async resume(
    waiting: { events: readonly LogEvent[]; through: number },
    timersThrough: number,
  ): Promise<void> {
    const left = await this.#work(waiting.events);
    if (left.length === 0 && this.#instance?.waitingThrough) {
      const { position, waitingThrough } = this.#instance;
      const rest = waiting.through < waitingThrough ? waitingThrough : undefined;
      this.#instance = {
        ...this.#instance,
        position: Math.max(position, waiting.through),
        waitingThrough: rest,
      };
    }
    while (this.#isIdle() && this.#instance && !this.#instance.waitingThrough) {
      const [instance, now] = [this.#instance, this.services.now()];
      const name = dueTimer(instance, timersThrough);
      if (name === undefined) break;
      this.#attempt(instance, { kind: 'timer', name }, () =>
        afterTimer(this.services.saga, instance, name, now),
      );
      await this.#settle();
    }
    await this.#save();
  }

  /** Returns the events that it could not get to. */
  async #work(events: readonly LogEvent[]): Promise<readonly LogEvent[]> {
    const { saga } = this.services;
    await this.#settle();
    for (const [at, event] of events.entries()) {
      if (!this.#isIdle()) return events.slice(at);
      const instance = recipientOf(saga, this.key, this.#instance, event);
      if (!instance) continue;
      const handled = this.#attempt(instance, { kind: 'event', position: event.position }, () =>
        afterEvent(saga, instance, event),
      );
      if (!handled) return events.slice(at);
      await this.#settle();
    }
    return [];
  }

  /** Sends what is owed, and lets the saga answer rejections, until it is idle or held up. */
  async #settle(): Promise<void> {
    const { saga, now, hasTime } = this.services;
    for (let instance = this.#instance; instance && !this.#mustWait(); instance = this.#instance) {
      const before = instance;
      const [step] = before.owed;
      if (before.rejection)
        this.#attempt(before, { kind: 'rejection' }, () => afterRejection(saga, before, now()));
      else if (step && hasTime()) await this.#send(before, step);
      else return;
    }
  }

  async #send(instance: Instance, step: OwedStep): Promise<void> {
    const { saga, dispatch, now } = this.services;
    if (instance.cause.causationDepth > saga.maxDepth) {
      const error = `Stopped as a runaway loop: ${saga.maxDepth} commands have caused one another`;
      return this.#fault(instance, { kind: 'command' }, error, false);
    }
    const isSaved =
      this.#saved?.startPosition === instance.startPosition &&
      this.#saved.lastStepNumber >= step.number;
    if (!isSaved) await this.#save();
    try {
      await dispatch({
        type: step.type,
        input: step.input,
        source: 'saga',
        caller: { tenantId: instance.tenantId || undefined, userId: `saga:${saga.name}` },
        metadata: { ...instance.cause },
        idempotencyKey: `${instanceId(instance)}:${instance.startPosition}:${step.number}`,
      });
      this.#instance = afterSuccess({ ...instance, fault: undefined }, step, now());
    } catch (error) {
      if (!(error instanceof CommandRejectedError))
        return this.#fault(instance, { kind: 'command' }, error);
      this.#instance = afterRefusal({ ...instance, fault: undefined }, step, error, now());
      this.#report();
    }
  }

  #attempt(instance: Instance, work: Work, change: () => Instance): boolean {
    try {
      this.#instance = { ...change(), fault: undefined };
      return true;
    } catch (error) {
      this.#fault(instance, work, error);
      return false;
    }
  }

  #fault(instance: Instance, work: Work, error: unknown, mayRetry = true): void {
    const attempts = (instance.fault?.attempts ?? 0) + 1;
    const retries =
      mayRetry && (attempts < MAX_ATTEMPTS || hasCode(error, 'unavailable', 'contention'));
    const retryAt = retries ? this.services.now() + retryDelayMs(attempts) : undefined;
    const status =
      !retries && instance.status === 'compensating' ? 'compensation_failed' : instance.status;
    this.#instance = {
      ...instance,
      status,
      fault: { work, cause: describeError(error), attempts, retryAt },
    };
    this.#report();
  }

  #report(): void {
    const fault = this.#instance?.fault;
    if (!fault) return;
    const { logger } = this.services;
    const fields = {
      ...this.key,
      correlationId: this.#instance?.correlationId,
      cause: fault.cause,
    };
    if (fault.retryAt === undefined) logger.error('Saga needs an operator', fields);
    else logger.warn('Saga will try again', fields);
  }

  #mustWait(): boolean {
    const fault = this.#instance?.fault;
    return fault !== undefined && (fault.retryAt ?? Infinity) > this.services.now();
  }

  #isIdle(): boolean {
    return !this.#mustWait() && !this.#instance?.owed.length && !this.#instance?.rejection;
  }

  async #save(): Promise<void> {
    const instance = this.#instance;
    if (!instance || instance === this.#saved) return;
    const { instances, now } = this.services;
    await instances.put(instanceId(instance), readyToSave(instance, now()), {
      ifVersion: this.#version,
    });
    this.#version++;
    this.#saved = instance;
  }
}
