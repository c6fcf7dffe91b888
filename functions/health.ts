import type { ConsumerKind } from '../packages/core/engine.ts';
import type { Measurements } from './metrics.ts';
import type { Services } from './services.ts';

/** How the consumers of one kind stand, for the alarms. */
export async function measure(
  kind: ConsumerKind,
  { backend, stores }: Services,
): Promise<Measurements> {
  /** An age, since a thousand events can be a second's work or a week's. */
  async function lagSeconds(consumers: readonly { position: number; lag: number }[]) {
    const behind = consumers.filter(({ lag }) => lag > 0).map(({ position }) => position);
    if (behind.length === 0) return 0;
    for await (const { timestamp } of stores.events.log(Math.min(...behind))) {
      return Math.max(0, Math.round((Date.now() - Date.parse(timestamp)) / 1000));
    }
    return 0;
  }

  if (kind === 'projection') {
    const projections = await backend.projections.list();
    return {
      ProjectionLagSeconds: await lagSeconds(projections),
      ProjectionFaults: sum(projections, ({ fault }) => Number(!!fault)),
    };
  }
  if (kind === 'saga') {
    const sagas = await backend.sagas.progress();
    return {
      SagaLagSeconds: await lagSeconds(sagas),
      SagaFaults: sum(sagas, ({ fault, faulted }) => Number(!!fault) + faulted),
    };
  }
  const destinations = await backend.outbox.destinations();
  return {
    OutboxLagSeconds: await lagSeconds(destinations),
    OutboxRetrying: sum(destinations, ({ failed }) => failed),
    OutboxDeadLetters: sum(destinations, ({ deadLetters }) => deadLetters),
    // The inbound function runs only on messages, so it cannot report each minute.
    InboundDeadLetters: await backend.inbox.countDeadLetters(),
  };
}

function sum<Item>(items: readonly Item[], count: (item: Item) => number): number {
  return items.reduce((total, item) => total + count(item), 0);
}
