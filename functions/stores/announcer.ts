import type { App, EventStore } from '../../packages/core/index.ts';
import type { Environment } from '../services.ts';
import { QUEUES, type QueueName, VARIABLES } from '../topology.ts';
import { hasWork } from '../wake.ts';
import { forwardingEvents } from './forwarding.ts';

/** Where events have no table stream, a function that has appended wakes the consumers itself. */
export class Announcer {
  readonly #queues?: QueueName[];
  #hasNews = false;

  constructor(
    app: App,
    environment: Environment,
    private readonly wakeOrWarn: (queue: QueueName) => Promise<void>,
  ) {
    const named = environment[VARIABLES.wakesAfterAppend]?.split(',');
    this.#queues = named && QUEUES.filter((queue) => named.includes(queue) && hasWork(app, queue));
  }

  get hasNews(): boolean {
    return this.#hasNews;
  }

  watching(events: EventStore): EventStore {
    if (!this.#queues) return events;
    return {
      ...forwardingEvents({ store: async () => events, close: () => events.close() }),
      // Also after a failure, which may have come once the commit was stored.
      write: (commits, receipt) =>
        events.write(commits, receipt).finally(() => {
          this.#hasNews ||= commits.length > 0;
        }),
    };
  }

  /** Once at the end of an invocation. */
  async announce(): Promise<void> {
    if (!this.#hasNews) return;
    this.#hasNews = false;
    await Promise.all(this.#queues?.map(this.wakeOrWarn) ?? []);
  }
}
