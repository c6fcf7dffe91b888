import assert from 'node:assert/strict';
import type { Delay } from '../core/domain/saga.ts';
import type { Category, Saga } from '../core/index.ts';
import type { Instance, SagaStatus } from '../core/sagas/instance.ts';
import { timeOf } from '../core/sagas/timers.ts';
import { assertNotAwaited } from './history.ts';
import { type SagaInput, SagaRun } from './saga-run.ts';

export class SagaScenario<Source extends Category, Command, State, Timer extends string> {
  constructor(
    private readonly saga: Saga,
    private readonly history: readonly SagaInput<Source, Command>[],
  ) {}

  /** What the saga's code throws is thrown from here, and so is a command's invalid input. */
  when(inputs: readonly SagaInput<Source, Command>[]): SagaOutcome<Command, State, Timer> {
    if (inputs.length === 0) throw new TypeError('when needs something to happen');
    return new SagaOutcome(
      new SagaRun(this.saga, this.history as SagaInput[], inputs as SagaInput[]),
    );
  }
}

/** Has no `then`, so that a test may return it. */
export class InstanceOutcome<State, Timer extends string> {
  constructor(protected readonly run: SagaRun) {}

  /** `undefined` is for a saga that has not started. */
  thenStatus(
    status: SagaStatus | undefined,
    failureReason?: string,
  ): InstanceOutcome<State, Timer> {
    const { instance } = this.run;
    assert.equal(instance?.status, status);
    if (failureReason !== undefined) assert.equal(instance?.failureReason, failureReason);
    return new InstanceOutcome(this.run);
  }

  thenState(expected: State): InstanceOutcome<State, Timer> {
    assert.deepEqual(this.#instance().state, expected);
    return new InstanceOutcome(this.run);
  }

  /** Exactly these timers, each with its time or the time that it has left. */
  thenTimers(expected: { [Name in Timer]?: Delay | Date }): InstanceOutcome<State, Timer> {
    const { clock } = this.run;
    assert.deepEqual(
      datesOf(this.#instance().timers, (at) => at),
      datesOf(expected as Record<string, Delay | Date>, (when) => timeOf(when, clock)),
    );
    return new InstanceOutcome(this.run);
  }

  #instance(): Instance {
    return this.run.instance ?? assert.fail('The saga has not started');
  }
}

export class SagaOutcome<Command, State, Timer extends string> extends InstanceOutcome<
  State,
  Timer
> {
  /** Exactly these commands were sent in answer to `when`, in this order, rejected or not. */
  // biome-ignore lint/suspicious/noThenProperty: it is the idiom's name, and awaiting it fails loudly.
  then(expected: readonly Command[]): InstanceOutcome<State, Timer> {
    assertNotAwaited(expected);
    assert.deepEqual(this.run.sent, expected);
    return new InstanceOutcome(this.run);
  }
}

function datesOf<When>(timers: Record<string, When>, time: (when: When) => number) {
  return Object.fromEntries(
    Object.entries(timers).map(([name, when]) => [name, new Date(time(when))]),
  );
}
