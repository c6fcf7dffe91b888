import { CommandRejectedError, StreambedError } from '../errors.ts';
import { eventsOf, lastVersion } from '../events/commit.ts';
import type { RecordedEvent } from '../events/event.ts';
import type { EventStore, Receipt } from '../events/event-store.ts';
import { backOff } from '../support/backoff.ts';
import { digest } from '../support/digest.ts';
import { canonicalJson, type Json } from '../support/json.ts';
import { inParallel } from '../support/parallel.ts';
import type { Outcome } from './executor.ts';

/** Points at the events instead of holding them, so a receipt is one write unit. */
type Answer =
  | { streams: { streamId: string; version: number; appended: boolean }[]; result?: Json }
  | { rejection: { message: string; reason?: string } };

const COMMIT_READS = 5;

/** One request's use of an idempotency key. */
export class Claim {
  constructor(
    private readonly store: EventStore,
    private readonly tenantId: string,
    private readonly key: string,
    private readonly request: unknown,
    private readonly ttlSeconds: number,
  ) {}

  receiptFor(outcome: Outcome | CommandRejectedError, now: number): Receipt {
    return {
      tenantId: this.tenantId,
      key: this.key,
      createdAt: now,
      expiresAt: now + this.ttlSeconds * 1000,
      fingerprint: this.#fingerprint(),
      answer: answerOf(outcome),
    };
  }

  async earlierReceipt(now: number): Promise<Receipt | undefined> {
    const receipt = await this.store.receipt(this.tenantId, this.key);
    return receipt && receipt.expiresAt > now ? receipt : undefined;
  }

  /** Gives the first answer again. */
  async replay(receipt: Receipt): Promise<Outcome> {
    if (receipt.fingerprint !== this.#fingerprint()) {
      throw new StreambedError(
        'idempotency_key_reused',
        'This idempotency key was already used for a different request',
      );
    }
    const answer = receipt.answer as Answer;
    if ('rejection' in answer) {
      throw new CommandRejectedError(answer.rejection.message, answer.rejection.reason);
    }
    const streams = await inParallel(answer.streams, async ({ streamId, version, appended }) => {
      return {
        streamId,
        version,
        events: appended ? await this.#eventsThrough(streamId, version) : [],
      };
    });
    return { streams, result: answer.result };
  }

  /** On DynamoDB, a query can miss a commit whose transaction has already shown its receipt. */
  async #eventsThrough(streamId: string, version: number): Promise<RecordedEvent[]> {
    for (let attempt = 0; attempt < COMMIT_READS; attempt++) {
      const commit = await this.store.commitAt({ tenantId: this.tenantId, streamId }, version);
      if (commit && lastVersion(commit) === version) return eventsOf(commit);
      await backOff(attempt);
    }
    throw new StreambedError('unavailable', `Version ${version} of ${streamId} cannot be read yet`);
  }

  #fingerprint(): string {
    return digest(canonicalJson(this.request));
  }
}

function answerOf(outcome: Outcome | CommandRejectedError): Answer {
  if (outcome instanceof CommandRejectedError) {
    return { rejection: { message: outcome.message, reason: outcome.reason } };
  }
  const streams = outcome.streams.map(({ streamId, version, events }) => ({
    streamId,
    version,
    appended: events.length > 0,
  }));
  return { streams, result: outcome.result };
}
