import { type Caller, tenantOf } from '../caller.ts';
import type { App } from '../domain/app.ts';
import { CommandRejectedError, describeError, StreambedError } from '../errors.ts';
import { eventsOf, headAfter, keyOf } from '../events/commit.ts';
import type { RecordedEvent } from '../events/event.ts';
import type { Commit, EventStore } from '../events/event-store.ts';
import type { WriteOptions } from '../events/streams.ts';
import { limits } from '../limits.ts';
import { backOff } from '../support/backoff.ts';
import { assertId } from '../support/checks.ts';
import { assertFits, type Json, toJson } from '../support/json.ts';
import { KeyedQueue } from '../support/keyed-queue.ts';
import type { CommandSource } from './middleware.ts';
import { Claim } from './receipts.ts';
import type { StreamState } from './snapshots.ts';
import type { StreamStates } from './stream-states.ts';
import { UnitOfWork } from './unit-of-work.ts';

export interface AppendResult {
  streamId: string;
  version: number;
  events: RecordedEvent[];
}

/** `streamId`, `version` and `events` repeat the first of `streams`, where there is one. */
export interface HandlerResult<Result = unknown> extends Partial<AppendResult> {
  events: RecordedEvent[];
  streams: AppendResult[];
  result: Result;
}

export interface Outcome {
  streams: AppendResult[];
  result?: Json;
}

/** Anything that appends: an aggregate's command, a plain handler or a raw append. */
export interface Job extends WriteOptions {
  caller: Caller;
  source?: CommandSource;
  /** What a repeat must equal to get the first answer. */
  request: unknown;
  /** Jobs of one process for this stream wait for each other instead of colliding. */
  queueOn?: string;
  decide(work: UnitOfWork): Promise<unknown>;
}

/** With `backOff`, about two seconds of trying: well inside API Gateway's 30. */
const MAX_ATTEMPTS = 20;
const DEFAULT_IDEMPOTENCY_TTL_SECONDS = 24 * 3600;

/** Outlasts SQS's longest retention of 14 days, and any outage that a saga could wake up from. */
const OWN_IDEMPOTENCY_TTL_SECONDS = 30 * 24 * 3600;

/** Runs the loop of load, decide and append. */
export class Executor {
  readonly #queue = new KeyedQueue();

  constructor(
    private readonly app: App,
    private readonly store: EventStore,
    private readonly states: StreamStates,
    private readonly now: () => number,
  ) {}

  async run(job: Job): Promise<Outcome> {
    if (job.queueOn === undefined) return this.#retry(job);
    const key = keyOf({ tenantId: tenantOf(job.caller), streamId: job.queueOn });
    return this.#queue.run(key, () => this.#retry(job));
  }

  async #retry(job: Job): Promise<Outcome> {
    const claim = this.#claim(job);
    let fresh: Map<string, StreamState> | undefined;
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      const origin = { caller: job.caller, metadata: job.metadata, now: this.now() };
      const work = new UnitOfWork(this.app, this.states, origin, fresh);
      const decision = await decide(job, work).catch((error: unknown) => ({ error }));
      fresh = await work.recheck(!('error' in decision));
      if (fresh) continue;
      if ('error' in decision) return this.#refuse(decision.error, job, claim);

      const outcome = await this.#write(work, decision, claim);
      if (outcome) return outcome;
      // The first conflict usually means a stale cache, not a rival, so it is not waited out.
      if (attempt > 0) await backOff(attempt);
      fresh = new Map();
    }
    const cause = `Other writers came first ${MAX_ATTEMPTS} times; nothing was written`;
    throw new StreambedError('contention', cause);
  }

  /** Returns nothing after a conflict. */
  async #write(work: UnitOfWork, outcome: Outcome, claim?: Claim): Promise<Outcome | undefined> {
    const drafts = [...work.targets].filter(({ commit }) => commit.events.length > 0);
    if (drafts.length === 0 && !claim) return outcome;
    const commits = drafts.map(({ commit }) => commit);
    const written = await this.store.write(commits, claim?.receiptFor(outcome, this.now()));
    if (written.status === 'conflict') return undefined;
    if (written.status === 'repeat') return claim?.replay(written.receipt);
    for (const { commit, state } of drafts) {
      this.states.remember(commit, { head: headAfter(commit), state });
    }
    return outcome;
  }

  /**
   * A repeat can fail because its first run succeeded, so the key has the last word. A rejection
   * takes the key, or a late copy of the request could succeed after its sender was told no. An
   * inbound message's sender is told nothing, and its key stays free for a retry of the dead letter.
   */
  async #refuse(error: unknown, { source }: Job, claim?: Claim): Promise<Outcome> {
    if (!claim) throw error;
    if (error instanceof CommandRejectedError && source !== 'inbound') {
      const written = await this.store.write([], claim.receiptFor(error, this.now()));
      if (written.status === 'repeat') return claim.replay(written.receipt);
    } else {
      const receipt = await claim.earlierReceipt(this.now());
      if (receipt) return claim.replay(receipt);
    }
    throw error;
  }

  #claim({ source, caller, idempotencyKey, request }: Job): Claim | undefined {
    if (idempotencyKey === undefined) return undefined;
    assertId('idempotencyKey', idempotencyKey);
    // Streambed's own keys have a space of their own, where no caller can take one first.
    if (source === 'saga' || source === 'inbound') {
      return new Claim(
        this.store,
        tenantOf(caller),
        `${source}:${idempotencyKey}`,
        request,
        OWN_IDEMPOTENCY_TTL_SECONDS,
      );
    }
    const ttl = this.app.definition.idempotencyTtlSeconds ?? DEFAULT_IDEMPOTENCY_TTL_SECONDS;
    // Domain code can act on the user, so another user's request is another request.
    const usersRequest = { request, userId: caller.userId };
    return new Claim(this.store, tenantOf(caller), `caller:${idempotencyKey}`, usersRequest, ttl);
  }
}

async function decide(job: Job, work: UnitOfWork): Promise<Outcome> {
  const returned = await job.decide(work);
  work.finish();
  const drafts = [...work.targets];
  assertWithinLimits(drafts.map(({ commit }) => commit));
  const streams = drafts.map(({ commit, version }) => ({
    streamId: commit.streamId,
    version,
    events: eventsOf(commit),
  }));
  if (returned === undefined) return { streams };
  const result = resultAsJson(returned);
  assertFits("The handler's result", result, limits.handlerResultBytes);
  return { streams, result };
}

function resultAsJson(returned: unknown): Json {
  try {
    return toJson(returned, 'result');
  } catch (error) {
    // As invalid input, it would be blamed on the caller.
    throw new TypeError(`The handler returned an invalid ${describeError(error)}`);
  }
}

function assertWithinLimits(commits: Commit[]): void {
  const { commitBytes, streamsPerTransaction, transactionBytes } = limits;
  let bytes = 0;
  for (const commit of commits) {
    bytes += assertFits(`The commit to ${commit.streamId}`, commit, commitBytes);
  }
  if (commits.length > streamsPerTransaction || bytes > transactionBytes) {
    const allowed = `${streamsPerTransaction} streams and ${transactionBytes} bytes`;
    throw new StreambedError('too_large', `A transaction takes at most ${allowed}`);
  }
}
