import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { describeError } from '../core/errors.ts';
import type { Logger } from '../core/index.ts';

/** Owns what a local backend has started, and ends it in reverse order. */
export class Supervisor {
  readonly #abort = new AbortController();
  readonly signal: AbortSignal = this.#abort.signal;
  readonly #cleanUps: (() => unknown)[] = [];

  constructor(private readonly logger: Logger) {
    setMaxListeners(0, this.signal);
  }

  own<Part extends { stop(): unknown }>(part: Part): Part {
    this.#cleanUps.push(() => part.stop());
    return part;
  }

  ownClient<Client extends { destroy(): void }>(client: Client): Client {
    this.#cleanUps.push(() => client.destroy());
    return client;
  }

  /** Runs `task` again and again until the end. A lasting failure is reported once. */
  repeat(name: string, task: () => Promise<unknown>): void {
    const loop = async () => {
      let reported: string | undefined;
      while (!this.signal.aborted) {
        try {
          await task();
          reported = undefined;
        } catch (error) {
          const cause = describeError(error);
          if (!this.signal.aborted && cause !== reported)
            this.logger.warn(`${name} failed`, { cause });
          reported = cause;
          await this.pause(1000);
        }
      }
    };
    const ended = loop();
    this.#cleanUps.push(() => ended);
  }

  /** Returns early at the end. */
  pause(milliseconds: number): Promise<void> {
    return sleep(milliseconds, undefined, { signal: this.signal }).catch(() => {});
  }

  async stop(): Promise<void> {
    this.#abort.abort();
    for (const cleanUp of this.#cleanUps.splice(0).reverse()) await cleanUp();
  }
}
