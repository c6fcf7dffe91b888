import { isIP } from 'node:net';
import { describeError } from '../core/errors.ts';
import { DRIVERS, driverFailure, explainMissing } from '../core/stores/driver.ts';
import { assertOpen } from '../core/support/store.ts';
import type { RedisSettings } from './options.ts';

/** After a time-out, calls fail at once for this long, so that a hung server delays few commands. */
const REST_MS = 5000;

interface Client {
  isOpen: boolean;
  sendCommand(command: string[]): Promise<unknown>;
  destroy(): void;
}

/**
 * One connection, made again by the first call that finds it gone. The driver's own reconnecting
 * would queue calls during an outage, and run in the background, which Lambda freezes.
 */
export class Connection {
  #current?: { client: Client; ready: Promise<unknown> };
  #resting?: { until: number; failure: Error };
  #closed = false;

  constructor(private readonly settings: RedisSettings) {}

  async send<Reply>(command: string[]): Promise<Reply> {
    const { url, timeoutMs, now } = this.settings;
    // In a bundle, a CommonJS module that is loaded late has only its default export.
    const { default: driver } = await import('@redis/client').catch(explainMissing(DRIVERS.redis));
    assertOpen(this.#closed);
    if (this.#resting && this.#resting.until > now()) throw this.#resting.failure;
    const failed = (error: unknown) => driverFailure(DRIVERS.redis, url, error, { isOutage: true });

    let timer: NodeJS.Timeout | undefined;
    const timeout = new Promise<never>((_resolve, reject) => {
      timer = setTimeout(() => {
        const failure = failed(`no answer in ${timeoutMs} ms`);
        this.#resting = { until: now() + REST_MS, failure };
        reject(failure);
        this.#drop();
      }, timeoutMs);
    });
    try {
      if (!this.#current?.client.isOpen) {
        const client = driver.createClient({
          url,
          RESP: 2,
          socket: { reconnectStrategy: false, connectTimeout: 2 * timeoutMs, ...serverNameOf(url) },
        });
        // Unheard, an error would end the process. The calls under way get it as well.
        client.on('error', () => {}).unref();
        this.#current = { client, ready: client.connect() };
      }
      const { client, ready } = this.#current;
      return (await Promise.race([
        ready.then(() => client.sendCommand(command)),
        timeout,
      ])) as Reply;
    } catch (error) {
      // After a failover, only a new connection finds the new primary behind the same name.
      if (describeError(error).includes('READONLY')) this.#drop();
      throw failed(error);
    } finally {
      clearTimeout(timer);
    }
  }

  close(): void {
    this.#closed = true;
    this.#drop();
  }

  #drop(): void {
    if (this.#current?.client.isOpen) this.#current.client.destroy();
    this.#current = undefined;
  }
}

/** Neither the driver nor Node sends it unasked, and a host that serves many names needs it. */
function serverNameOf(url: string): { servername?: string } {
  const { hostname } = new URL(url);
  return hostname.startsWith('[') || isIP(hostname) ? {} : { servername: hostname };
}
