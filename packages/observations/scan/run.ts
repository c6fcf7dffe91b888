import { setMaxListeners } from 'node:events';
import pMap from 'p-map';
import { describeError } from '../../core/errors.ts';
import { CommandRejectedError, StreambedError } from '../../core/index.ts';
import { type Runner, RunnerError, type Verdict } from '../../llm/index.ts';
import { checkRelation, judgeRelation } from '../judging.ts';
import type { Candidate } from './candidates.ts';
import { patiently, type Records } from './records.ts';

export interface Failure {
  code: string;
  message: string;
}

export type Outcome = { observationIds: string[] } & (
  | ({ status: 'judged'; superseding?: string } & Omit<Verdict, 'superseding'>)
  | { status: 'skipped'; message: string }
  | ({ status: 'failed' } & Failure)
);

export interface RunOptions {
  runner: Runner;
  concurrency: number;
  /** Ends the calls under way. The verdicts that have come are still stored. */
  signal: AbortSignal;
  onOutcome(outcome: Outcome): void;
}

export interface Report extends Record<Outcome['status'], number> {
  outcomes: Outcome[];
  /** What ended the scan early: the runner, the backend or the signal. */
  stoppedBy?: Failure;
}

/** The plan comes from a view, which can be behind the observations and behind another scan. */
const OVERTAKEN = ['already_decided', 'revised', 'retracted', 'too_many_relations'];

/** Stores each verdict as it comes, which is all that the next scan needs to resume. */
export async function runScan(
  records: Records,
  pairs: readonly Candidate[],
  { runner, concurrency, signal, onOutcome }: RunOptions,
): Promise<Report> {
  const stop = new AbortController();
  const interrupt = () => stop.abort();
  setMaxListeners(concurrency, stop.signal);
  signal.addEventListener('abort', interrupt);
  const outcomes: Outcome[] = [];
  let stoppedBy: Failure | undefined;

  async function attempt(pair: Candidate): Promise<void> {
    if (signal.aborted || stop.signal.aborted) return;
    try {
      const outcome = await judge(records, pair, runner, stop.signal).catch((error) =>
        setback(pair, error),
      );
      outcomes.push(outcome);
      onOutcome(outcome);
    } catch (error) {
      if (error === stop.signal.reason) return;
      stoppedBy ??= failureOf(error);
      stop.abort();
    }
  }

  await pMap(pairs, attempt, { concurrency });
  signal.removeEventListener('abort', interrupt);
  if (outcomes.length < pairs.length)
    stoppedBy ??= { code: 'interrupted', message: describeError(signal.reason) };
  const count = (status: Outcome['status']) =>
    outcomes.filter((outcome) => outcome.status === status).length;
  return {
    judged: count('judged'),
    skipped: count('skipped'),
    failed: count('failed'),
    outcomes,
    stoppedBy,
  };
}

async function judge(
  records: Records,
  pair: Candidate,
  runner: Runner,
  signal: AbortSignal,
): Promise<Outcome> {
  const observations = pair.map(({ id, revision }) => ({ observationId: id, revision }));
  await patiently(() => records.send(checkRelation.type, { observations }));
  const { superseding: side, ...rest } = await runner.compare(pair, signal);
  const verdict = { ...rest, superseding: side === undefined ? undefined : pair[side].id };
  const input = { observations, ...verdict, runner: runner.name };
  await patiently(() => records.send(judgeRelation.type, input));
  return { observationIds: idsOf(pair), status: 'judged', ...verdict };
}

/** Throws what is not this pair's fault alone: verdicts that cannot be stored are money lost. */
function setback(pair: Candidate, error: unknown): Outcome {
  const observationIds = idsOf(pair);
  if (error instanceof CommandRejectedError && OVERTAKEN.includes(error.reason ?? ''))
    return { observationIds, status: 'skipped', message: error.message };
  if (error instanceof RunnerError && !error.isFatal)
    return { observationIds, status: 'failed', ...failureOf(error) };
  throw error;
}

export function failureOf(error: unknown): Failure {
  const isKnown = error instanceof RunnerError || error instanceof StreambedError;
  return { code: isKnown ? error.code : 'internal', message: describeError(error) };
}

function idsOf(pair: Candidate): string[] {
  return pair.map(({ id }) => id);
}
