import { describeError } from '../errors.ts';
import type { Instance, OwedStep, PastStep } from './instance.ts';

// How an instance works off the commands that it owes. All of it is pure.

/** With errors cut to this length, a full history takes under 70 KB. */
const STEPS_REMEMBERED = 50;
const ERROR_LENGTH = 200;

export function owing(instance: Instance, commands: readonly Omit<OwedStep, 'number'>[]): Instance {
  const { owed, lastStepNumber } = instance;
  const steps = commands.map((command, index) => ({
    ...command,
    number: lastStepNumber + index + 1,
  }));
  return { ...instance, owed: [...owed, ...steps], lastStepNumber: lastStepNumber + steps.length };
}

/** Ends the instance, where it has decided to and owes nothing more. */
export function withEnding(instance: Instance, now: number): Instance {
  const { ending, owed } = instance;
  if (!ending || owed.length > 0) return instance;
  return { ...instance, status: ending, ending: undefined, endedAt: now, timers: {}, undo: [] };
}

export function afterSuccess(instance: Instance, step: OwedStep, now: number): Instance {
  const next = recorded(instance, step, { status: 'completed', at: now });
  const steps = next.steps.map(
    (past): PastStep => (past.number === step.undoes ? { ...past, status: 'compensated' } : past),
  );
  const undo = step.undo ? [...next.undo, { ...step.undo, undoes: step.number }] : next.undo;
  return withEnding({ ...next, steps, undo }, now);
}

/** A rejection goes to the saga's code, unless it is compensating: then only an operator can help. */
export function afterRefusal(
  instance: Instance,
  step: OwedStep,
  { message, reason }: { message: string; reason?: string },
  now: number,
): Instance {
  const next = recorded(instance, step, { status: 'failed', at: now, error: message });
  if (instance.ending !== 'compensated') {
    const rejection = {
      command: { type: step.type, input: step.input },
      message,
      reason: reason && describeError(reason),
    };
    return { ...next, owed: [], ending: undefined, failureReason: undefined, rejection };
  }
  // The rejection is stored under the old number's key, so a retry needs a new number.
  const number = next.lastStepNumber + 1;
  return {
    ...next,
    status: 'compensation_failed',
    owed: [{ ...step, number }, ...next.owed],
    lastStepNumber: number,
    fault: {
      work: { kind: 'command' },
      cause: `${step.type} was rejected: ${message}`,
      attempts: 1,
    },
  };
}

export function afterSkippedStep(instance: Instance, now: number): Instance {
  const [step] = instance.owed;
  if (!step) return instance;
  return withEnding(
    recorded(instance, step, { status: 'skipped', at: now, error: instance.fault?.cause }),
    now,
  );
}

function recorded(
  instance: Instance,
  { number, type, undoes }: OwedStep,
  outcome: Pick<PastStep, 'status' | 'at' | 'error'>,
): Instance {
  const step = {
    number,
    type,
    undoes,
    ...outcome,
    error: outcome.error?.slice(0, ERROR_LENGTH).toWellFormed(),
  };
  return {
    ...instance,
    status: instance.ending === 'compensated' ? 'compensating' : 'running',
    owed: instance.owed.slice(1),
    steps: [...instance.steps, step].slice(-STEPS_REMEMBERED),
  };
}
