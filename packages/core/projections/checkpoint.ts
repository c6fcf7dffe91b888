import { Collection } from '../documents/collection.ts';
import type { DocumentStore, Index, StoredDocument } from '../documents/document-store.ts';
import { updateDocument } from '../documents/update.ts';
import type { Projection } from '../domain/projection.ts';
import type { JsonObject } from '../support/json.ts';

export interface Fault {
  /** The event that could not be projected. Everything before it is in the view. */
  position: number;
  streamId: string;
  version: number;
  type: string;
  cause: string;
  /** Another build tries the event again by itself, since it may hold the fix. */
  buildId?: string;
}

/** One filling of a view, in a collection of its own. */
export interface Generation {
  number: number;
  /** The projection's version and indexes. Only code of that version may write here. */
  version: string;
  indexes: readonly Index[];
  position: number;
  fault?: Fault;
  /** The latest events that an operator had it pass over. */
  skipped: Fault[];
}

export interface Checkpoint {
  paused: boolean;
  /** What readers see. */
  live: Generation;
  /** A rebuild, which replaces `live` once it has caught up. */
  next?: Generation;
  /** Generations to remove. */
  retired: { number: number; at: number }[];
  lastNumber: number;
}

export class Checkpoints {
  readonly #collection: Collection<Checkpoint>;

  constructor(private readonly store: DocumentStore) {
    this.#collection = new Collection(store, 'streambed:projections');
  }

  async get(projection: Projection): Promise<StoredDocument<Checkpoint>> {
    const { name: id } = projection;
    return (await this.#collection.get(id)) ?? { id, version: 0, data: first(projection) };
  }

  /** `change` may run again on a newer checkpoint. It returns nothing to leave that as it is. */
  async update(
    projection: Projection,
    change: (checkpoint: Checkpoint) => Checkpoint | undefined,
    known?: StoredDocument<Checkpoint>,
  ): Promise<boolean> {
    const apply = (stored: Checkpoint | undefined) => change(stored ?? first(projection));
    return (await updateDocument(this.#collection, projection.name, apply, known)) !== undefined;
  }

  documents({ name }: Projection, { number, indexes }: Generation, tenantId: string) {
    const collection = collectionName(name, number);
    return new Collection<JsonObject | null>(this.store, collection, { indexes, tenantId });
  }

  purge({ name }: Projection, generation: number): Promise<boolean> {
    return this.store.purge(collectionName(name, generation));
  }
}

export function withRebuild(
  checkpoint: Checkpoint,
  projection: Projection,
  now: number,
): Checkpoint {
  const number = checkpoint.lastNumber + 1;
  const next = emptyGeneration(projection, number);
  return { ...withoutRebuild(checkpoint, now), next, lastNumber: number };
}

export function withoutRebuild({ next, ...checkpoint }: Checkpoint, now: number): Checkpoint {
  return next ? retiring(checkpoint, next, now) : checkpoint;
}

export function retiring(checkpoint: Checkpoint, { number }: Generation, at: number): Checkpoint {
  return { ...checkpoint, retired: [...checkpoint.retired, { number, at }] };
}

export function isBuiltBy(generation: Generation, { version, indexes }: Projection): boolean {
  return (
    generation.version === version && JSON.stringify(generation.indexes) === JSON.stringify(indexes)
  );
}

function first(projection: Projection): Checkpoint {
  return { paused: false, live: emptyGeneration(projection, 1), retired: [], lastNumber: 1 };
}

function emptyGeneration({ version, indexes }: Projection, number: number): Generation {
  return { number, version, indexes, position: 0, skipped: [] };
}

function collectionName(projection: string, generation: number): string {
  return `streambed:view:${projection}:${generation}`;
}
