import { Collection } from '../documents/collection.ts';
import type { DocumentStore, StoredDocument } from '../documents/document-store.ts';
import { updateDocument } from '../documents/update.ts';
import { StreambedError } from '../errors.ts';
import { digest } from '../support/digest.ts';
import type { Page, Paging } from '../support/page.ts';
import type { Received } from './unwrap.ts';

export const LETTER_STATUSES = ['dead_letter', 'completed', 'skipped'] as const;

interface Letter {
  inbound: string;
  /** The id that its queue gave it. */
  messageId: string;
  status: (typeof LETTER_STATUSES)[number];
  attempts: number;
  lastError: string;
  bodyParts: number;
  createdAt: number;
  updatedAt: number;
}

/** A message that could not be taken, as operators see it. Times are milliseconds since 1970. */
export interface InboundLetter extends Omit<Letter, 'bodyParts'> {
  id: string;
}

/** Outlasts SQS's longest retention, so that a late copy of a settled message makes no new letter. */
const SETTLED_TTL_MS = 15 * 24 * 3600 * 1000;

/** Fits in a document even where JSON spends six bytes on every character. */
const PART_LENGTH = 60_000;

/** The dead letters of all tenants. A body can outgrow a document, so it is kept apart, in parts. */
export class Letters {
  readonly #letters: Collection<Letter>;
  readonly #parts: Collection<{ text: string }>;

  constructor(
    documents: DocumentStore,
    private readonly now: () => number,
  ) {
    this.#parts = new Collection(documents, 'streambed:inbound-bodies');
    this.#letters = new Collection(documents, 'streambed:inbound', {
      indexes: [{ status: 'string', inbound: 'string', createdAt: 'number' }],
      expiry,
    });
  }

  /** Returns the new letter's id, or nothing where this very message already has one. */
  async add(
    inbound: string,
    { messageId, body }: Received,
    lastError: string,
  ): Promise<string | undefined> {
    const id = digest(JSON.stringify([inbound, messageId, body]));
    if (await this.#letters.get(id)) return undefined;
    const bodyParts = await this.#putBody(id, body);
    const now = this.now();
    const state = { status: 'dead_letter', attempts: 1, createdAt: now, updatedAt: now } as const;
    const letter = { inbound, messageId, lastError, bodyParts, ...state };
    return (await updateDocument(this.#letters, id, (stored) => (stored ? undefined : letter)))?.id;
  }

  async get(id: string): Promise<InboundLetter & Received> {
    const stored = existing(id, await this.#letters.get(id));
    const parts = await this.#parts.getMany(partIds(id, stored.data.bodyParts));
    return { ...shown(stored), body: parts.map((part) => existing(id, part).data.text).join('') };
  }

  async list(
    where: { status: Letter['status']; inbound?: string },
    paging: Paging,
  ): Promise<Page<InboundLetter>> {
    const page = await this.#letters.query({ where, ...paging });
    return { ...page, items: page.items.map(shown) };
  }

  countDead(inbound?: string): Promise<number> {
    return this.#letters.count({ status: 'dead_letter', inbound });
  }

  /** The body is set to expire last, so that no crash can leave a dead letter without one. */
  async update(
    { id, body }: InboundLetter & Received,
    change: (letter: Readonly<Letter>) => Partial<Letter>,
  ): Promise<InboundLetter> {
    const written = await updateDocument(this.#letters, id, (stored) => {
      const letter = existing(id, stored);
      return { ...letter, ...change(letter), updatedAt: this.now() };
    });
    const updated = existing(id, written);
    const expiresAt = expiry(updated.data);
    if (expiresAt !== undefined) await this.#putBody(id, body, expiresAt);
    return shown(updated);
  }

  /** Returns the number of parts. */
  async #putBody(id: string, body: string, expiresAt?: number): Promise<number> {
    const parts = partIds(id, Math.ceil(body.length / PART_LENGTH)).map((partId, at) => ({
      id: partId,
      data: { text: body.slice(at * PART_LENGTH, (at + 1) * PART_LENGTH) },
      expiresAt,
    }));
    await this.#parts.putMany(parts);
    return parts.length;
  }
}

function expiry({ status, updatedAt }: Letter): number | undefined {
  return status === 'dead_letter' ? undefined : updatedAt + SETTLED_TTL_MS;
}

function partIds(id: string, count: number): string[] {
  return Array.from({ length: count }, (_, at) => `${id}:${at}`);
}

function shown({ id, data }: StoredDocument<Letter>): InboundLetter {
  const { bodyParts: _, ...rest } = data;
  return { id, ...rest };
}

function existing<Found>(id: string, found: Found | undefined): Found {
  if (!found) throw new StreambedError('not_found', `There is no inbound letter ${id}`);
  return found;
}
