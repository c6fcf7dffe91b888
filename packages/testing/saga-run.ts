import assert from 'node:assert/strict';
import { isDeepStrictEqual } from 'node:util';
import type { Delay, SagaCommand } from '../core/domain/saga.ts';
import { type Category, CommandRejectedError, type LogEvent, type Saga } from '../core/index.ts';
import { correlate } from '../core/sagas/correlate.ts';
import {
  type Instance,
  type InstanceKey,
  instanceId,
  type OwedStep,
} from '../core/sagas/instance.ts';
import { afterEvent, afterRejection, afterTimer, recipientOf } from '../core/sagas/reactions.ts';
import { afterRefusal, afterSuccess } from '../core/sagas/steps.ts';
import { dueTimer, timeOf } from '../core/sagas/timers.ts';
import { type GivenEvent, recorded, START_OF_TEST } from './history.ts';

/** Rejects the next command of this type, or the next whose input has these fields. */
type Rejected<Command> = Command extends { type: infer Type; input: infer Input }
  ? { rejected: Type; input?: Partial<Input>; message?: string; reason?: string }
  : never;

/** Something that happens to a saga. Every command that is not `rejected` succeeds. */
export type SagaInput<Source extends Category = Category, Command = SagaCommand> =
  GivenEvent<Source> | { elapsed: Delay } | Rejected<Command>;

/**
 * One instance on a fake clock, with no store. It sends a command only when the next input calls
 * for that, since this input may be the command's rejection.
 */
export class SagaRun {
  instance?: Instance;
  /** What it has sent in answer to `inputs`. */
  sent: SagaCommand[] = [];
  /** The time that the inputs have reached. */
  clock = Date.parse(START_OF_TEST);
  /** Trails the clock while there are timers to fire on the way. */
  #now = this.clock;
  readonly #events: LogEvent[];

  constructor(
    private readonly saga: Saga,
    history: readonly SagaInput[],
    inputs: readonly SagaInput[],
  ) {
    const all = [...history, ...inputs];
    this.#events = recorded(
      saga.from,
      all.filter((input) => !('elapsed' in input || 'rejected' in input)) as GivenEvent[],
    );
    for (const [index, input] of all.entries()) {
      this.#work('rejected' in input ? input : undefined);
      if (index === history.length) this.sent = [];
      if ('rejected' in input) this.#reject(input);
      else if ('elapsed' in input) this.clock = timeOf(input.elapsed, this.clock);
      else this.#receive(input.timestamp);
    }
    this.#work();
  }

  /** Sends commands and fires timers up to the clock, or until it has sent the one to `reject`. */
  #work(reject?: Rejected<SagaCommand>): void {
    while (this.instance && !this.instance.fault) {
      const [step] = this.instance.owed;
      const timer = dueTimer(this.instance.timers, this.clock);
      if (step) {
        this.sent.push({ type: step.type, input: step.input });
        if (reject && matches(step, reject)) return;
        this.instance = afterSuccess(this.instance, step, this.#now);
      } else if (timer) {
        this.#now = Math.max(this.#now, timer.at);
        this.instance = afterTimer(this.saga, this.instance, timer.name, this.#now);
      } else break;
    }
    if (reject) assert.fail(`${this.saga.name} sent no such ${reject.rejected} to reject`);
    this.#now = this.clock;
  }

  #reject({ message = 'Rejected', reason }: Rejected<SagaCommand>): void {
    const step = this.instance?.owed[0];
    assert(this.instance && step);
    const error = new CommandRejectedError(message, reason);
    const refused = afterRefusal(this.instance, step, error, this.#now);
    this.instance = afterRejection(this.saga, refused, this.#now);
  }

  #receive(timestamp = new Date(this.clock).toISOString()): void {
    const event = { ...(this.#events.shift() as LogEvent), timestamp };
    this.clock = this.instance
      ? Math.max(this.clock, Date.parse(timestamp))
      : Date.parse(timestamp);
    this.#work();
    const key = this.#keyOf(event);
    if (!key || this.instance?.fault) return;
    const recipient = recipientOf(this.saga, key, this.instance, event);
    if (recipient) this.instance = afterEvent(this.saga, recipient, event);
  }

  #keyOf(event: LogEvent): InstanceKey | undefined {
    const { instances, failure } = correlate(this.saga, [event]);
    if (failure) throw failure.error;
    const key = [...instances.values()][0]?.key;
    if (key && this.instance && instanceId(key) !== instanceId(this.instance)) {
      const whose = `${event.type} is for instance ${key.key}, not ${this.instance.key}`;
      assert.fail(`A scenario follows one instance of one tenant, but ${whose}`);
    }
    return key;
  }
}

function matches({ type, input }: OwedStep, reject: Rejected<SagaCommand>): boolean {
  const actual: Record<string, unknown> = Object(input);
  const fields = Object.entries(reject.input ?? {});
  return (
    type === reject.rejected &&
    fields.every(([name, value]) => isDeepStrictEqual(actual[name], value))
  );
}
