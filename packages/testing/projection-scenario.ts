import assert from 'node:assert/strict';
import { NO_TENANT } from '../core/caller.ts';
import type { Category, Projection } from '../core/index.ts';
import { assign, foldDocuments } from '../core/projections/fold.ts';
import { assertNotAwaited, type GivenEvent, recorded } from './history.ts';

export class ProjectionScenario<Doc, Source extends Category> {
  constructor(
    private readonly projection: Projection<string, Doc, Source>,
    private readonly events: readonly GivenEvent<Source>[],
  ) {}

  when(events: readonly GivenEvent<Source>[]): ProjectionScenario<Doc, Source> {
    return new ProjectionScenario(this.projection, [...this.events, ...events]);
  }

  /** Exactly these documents, by id. What `evolve` throws is thrown from here. */
  // biome-ignore lint/suspicious/noThenProperty: it is the idiom's name, and awaiting it fails loudly.
  then(expected: Record<string, Doc>, { tenantId = NO_TENANT }: { tenantId?: string } = {}): void {
    assertNotAwaited(expected);
    const { projection } = this;
    const assigned = assign(
      projection,
      recorded(projection.from, this.events as readonly GivenEvent[]),
    );
    const { changes, failure } = foldDocuments(projection, assigned.assignments, assigned.failure);
    if (failure) throw failure.error;
    const documents = changes.filter(
      (change) => change.tenantId === tenantId && change.data !== null,
    );
    assert.deepEqual(Object.fromEntries(documents.map(({ id, data }) => [id, data])), expected);
  }
}
