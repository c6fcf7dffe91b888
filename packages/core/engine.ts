import { CommandBus } from './commands/bus.ts';
import { Executor } from './commands/executor.ts';
import { Snapshots } from './commands/snapshots.ts';
import { Snapshotter } from './commands/snapshotter.ts';
import { StreamStates } from './commands/stream-states.ts';
import type { Consumer } from './consumers/consumer.ts';
import type { DocumentStore } from './documents/document-store.ts';
import type { App } from './domain/app.ts';
import type { EventStore } from './events/event-store.ts';
import { ProjectionAdmin } from './projections/admin.ts';
import { Checkpoints } from './projections/checkpoint.ts';
import { Projector } from './projections/projector.ts';
import { defaultLogger, type Logger } from './support/logger.ts';

export type ConsumerKind = 'projection';

export interface BackendOptions {
  events: EventStore;
  documents: DocumentStore;
  /**
   * Any text that changes whenever the app's code does, such as a commit hash. Snapshots are kept
   * per build, so without it only aggregates with a `stateVersion` have any.
   */
  buildId?: string;
  /** The default prints warnings and errors. */
  logger?: Logger;
  /** Milliseconds since 1970. */
  now?: () => number;
  /** Roughly how much memory the cache of folded state may take. */
  cacheBytes?: number;
  /** Called when an operator's action has given a consumer new work. */
  wake?: (consumer: ConsumerKind) => Promise<void>;
}

export type Engine = ReturnType<typeof assemble>;

/** Wires up the parts that all callers of one backend share. */
export function assemble(app: App, options: BackendOptions) {
  const { events, documents, buildId, logger = defaultLogger, now = Date.now } = options;
  const waking = (kind: ConsumerKind) => ({ now, wake: async () => options.wake?.(kind) });

  const snapshots = new Snapshots(documents, buildId, logger, now);
  const states = new StreamStates(app, events, snapshots, logger, options.cacheBytes);
  const executor = new Executor(app, events, states, now);
  const bus = new CommandBus(app, executor, logger);
  const checkpoints = new Checkpoints(documents);
  const projections = new ProjectionAdmin(app, events, checkpoints, waking('projection'));

  const consumers: Record<ConsumerKind, Consumer[]> = {
    projection: [
      ...[...app.projections.values()].map(
        (projection) => new Projector(projection, checkpoints, { buildId, logger, now }),
      ),
      new Snapshotter(app, states, snapshots, documents, logger),
    ],
  };
  return { app, events, documents, states, executor, bus, checkpoints, projections, consumers };
}
