import { CommandRejectedError, StreambedError } from '../errors.ts';
import { eventsOf } from '../events/commit.ts';
import type { EventStore, Receipt } from '../events/event-store.ts';
import { digest } from '../support/digest.ts';
import { canonicalJson, type Json } from '../support/json.ts';
import { inParallel } from '../support/parallel.ts';
import type { Outcome } from './executor.ts';

/** Points at the events instead of holding them, so a receipt is one write unit. */
type Answer =
  | { streams: { streamId: string; version: number; appended: boolean }[]; result?: Json }
  | { rejection: { message: string; reason?: string } };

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
      const stream = { tenantId: this.tenantId, streamId };
      const commit = appended ? await this.store.commitAt(stream, version) : undefined;
      return { streamId, version, events: commit ? eventsOf(commit) : [] };
    });
    return { streams, result: answer.result };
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
