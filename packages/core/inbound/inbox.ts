import type { Dispatch } from '../commands/middleware.ts';
import type { ConsumerContext } from '../consumers/consumer.ts';
import { Collection } from '../documents/collection.ts';
import type { DocumentStore, StoredDocument } from '../documents/document-store.ts';
import { updateDocument } from '../documents/update.ts';
import type { App } from '../domain/app.ts';
import type { Inbound } from '../domain/inbound.ts';
import { DEFAULT_MAX_DEPTH } from '../domain/saga.ts';
import { describeError, hasCode, StreambedError } from '../errors.ts';
import { assertId, assertOneOf } from '../support/checks.ts';
import { digest } from '../support/digest.ts';
import type { Page, Paging } from '../support/page.ts';
import { parse } from '../support/schema.ts';
import { type Received, unwrap } from './unwrap.ts';

const STATUSES = ['dead_letter', 'completed', 'skipped'] as const;

/** A message that could not be taken, kept whole. */
export interface InboundLetter extends Received {
  inbound: string;
  status: (typeof STATUSES)[number];
  lastError: string;
  /** A rejection is stored under its idempotency key, so each one moves a retry to a new key. */
  rejections: number;
  updatedAt: number;
}

export type InboundLetterInfo = { id: string } & InboundLetter;

/** Outlasts SQS's longest retention, so that a late copy of a settled message is recognised. */
const SETTLED_TTL_MS = 15 * 24 * 3600 * 1000;

/** Runs the commands of inbound messages, and keeps the dead letters of all tenants. */
export class Inbox {
  readonly #letters: Collection<InboundLetter>;

  constructor(
    private readonly app: App,
    documents: DocumentStore,
    private readonly dispatch: Dispatch,
    private readonly context: ConsumerContext,
  ) {
    this.#letters = new Collection(documents, 'streambed:inbound', {
      indexes: [{ status: 'string', inbound: 'string' }],
      expiry: ({ status, updatedAt }) =>
        status === 'dead_letter' ? undefined : updatedAt + SETTLED_TTL_MS,
    });
  }

  /** Resolves once the message has had its effect or is a dead letter. Otherwise, deliver it again. */
  async receive(name: string, received: Received): Promise<void> {
    const { identity, error } = await this.#take(this.#inbound(name), received, 0);
    if (error === undefined) return;
    const { messageId, body } = received;
    const letter = { messageId, body, inbound: name, ...this.#failure(error, 0) };
    await updateDocument(this.#letters, identity, (stored) => (stored ? undefined : letter));
    this.context.logger.error('Message is a dead letter', {
      inbound: name,
      messageId,
      id: identity,
    });
  }

  async list({
    status = 'dead_letter',
    inbound,
    ...paging
  }: { status?: string; inbound?: string } & Paging = {}): Promise<Page<InboundLetterInfo>> {
    assertOneOf('status', status, STATUSES);
    const page = await this.#letters.query({ where: { status, inbound }, ...paging });
    return { ...page, items: page.items.map(({ id, data }) => ({ id, ...data })) };
  }

  countDeadLetters(): Promise<number> {
    return this.#letters.count({ status: 'dead_letter' });
  }

  /** Tries a dead letter now, with today's code. Its status says how that went. */
  async retry(id: string): Promise<InboundLetterInfo> {
    const stored = await this.#deadLetter(id);
    const { inbound, rejections } = stored.data;
    const { error } = await this.#take(this.#inbound(inbound), stored.data, rejections);
    return this.#change(
      stored,
      error === undefined ? { status: 'completed' } : this.#failure(error, rejections),
    );
  }

  async skip(id: string): Promise<InboundLetterInfo> {
    return this.#change(await this.#deadLetter(id), { status: 'skipped' });
  }

  /** Throws only what may pass by itself. */
  async #take(
    inbound: Inbound,
    received: Received,
    rejections: number,
  ): Promise<{ identity: string; error?: unknown }> {
    const identify = (...parts: unknown[]) => digest(JSON.stringify([inbound.name, ...parts]));
    let identity = identify(received.messageId);
    try {
      const { data: raw, message, metadata } = unwrap(inbound, received);
      identity = identify(message.source, message.id);
      if ((metadata.causationDepth ?? 0) > DEFAULT_MAX_DEPTH) {
        throw new Error(
          `Stopped as a runaway loop: ${DEFAULT_MAX_DEPTH} commands have caused one another`,
        );
      }
      const data = parse(inbound.data, raw, 'data');
      const command = inbound.command(data, message);
      if (!command) return { identity };
      const { type, input, tenantId } = command;
      if (inbound.id) {
        const id = inbound.id(data, message);
        assertId('message id', id);
        identity = identify(tenantId, id, 'chosen');
      }
      const caller = { tenantId, userId: `inbound:${inbound.name}` };
      await this.dispatch({
        type,
        input,
        source: 'inbound',
        caller,
        metadata,
        idempotencyKey: `${identity}:${rejections}`,
      });
      return { identity };
    } catch (error) {
      if (hasCode(error, 'unavailable', 'contention', 'store_closed')) throw error;
      return { identity, error: error ?? 'Failed without a cause' };
    }
  }

  #failure(error: unknown, earlierRejections: number) {
    const rejections = earlierRejections + Number(hasCode(error, 'command_rejected'));
    return {
      status: 'dead_letter',
      lastError: describeError(error),
      rejections,
      updatedAt: this.context.now(),
    } as const;
  }

  async #change(
    { id, data, version }: StoredDocument<InboundLetter>,
    changes: Partial<InboundLetter>,
  ): Promise<InboundLetterInfo> {
    const letter = { ...data, ...changes, updatedAt: this.context.now() };
    await this.#letters.put(id, letter, { ifVersion: version });
    return { id, ...letter };
  }

  async #deadLetter(id: string): Promise<StoredDocument<InboundLetter>> {
    const stored = await this.#letters.get(id);
    if (!stored) throw new StreambedError('not_found', `There is no inbound message ${id}`);
    if (stored.data.status === 'dead_letter') return stored;
    throw new StreambedError('invalid_state', `Inbound message ${id} is ${stored.data.status}`);
  }

  #inbound(name: string): Inbound {
    const inbound = this.app.inbound.get(name);
    if (!inbound) throw new StreambedError('not_found', `The app has no inbound ${name}`);
    return inbound;
  }
}
