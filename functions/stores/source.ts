import { describeError, hasCode } from '../../packages/core/errors.ts';
import { type StoreAdapter, type Stores, StreambedError } from '../../packages/core/index.ts';
import { adapterFor, storeFor } from '../../packages/core/stores/adapter.ts';
import type { Role } from '../../packages/core/stores/roles.ts';
import { schemeOf } from '../../packages/core/stores/url.ts';
import type { Store } from '../../packages/core/support/store.ts';
import { SECRET_KEPT_MS } from '../secret.ts';
import { type StoreSetting, urlOf } from './setting.ts';

/** An outage may be a rotated password, but must not turn every request into a read of the secret. */
const MIN_REREAD_MS = 2000;

interface Opened {
  url: string;
  stores: Partial<Stores>;
  initialised: Map<Store, Promise<void>>;
}

/** One database of a function: opened when it is first needed, and again when its secret has changed. */
export class StoreSource {
  #opened?: Opened;
  #reading?: Promise<Opened>;
  #readAt = -Infinity;
  #keptMs = SECRET_KEPT_MS;

  constructor(
    private readonly adapter: StoreAdapter,
    private readonly setting: StoreSetting,
    private readonly readSecret: (id: string) => Promise<string | undefined>,
    private readonly now: () => number = Date.now,
  ) {}

  /** Initialised, which is what runs the migrations of a new deployment. */
  async store<R extends Role>(role: R): Promise<Required<Stores>[R]> {
    const { url, stores, initialised } = await this.#current();
    const store = storeFor(role, stores, schemeOf(url));
    const ready = initialised.get(store) ?? store.initialize();
    initialised.set(store, ready);
    await ready.catch((error) => {
      initialised.delete(store);
      throw error;
    });
    return store;
  }

  noteFailure(error: unknown): void {
    if (hasCode(error, 'unavailable')) this.#keptMs = MIN_REREAD_MS;
  }

  async close(): Promise<void> {
    await Promise.all(Object.values(this.#opened?.stores ?? {}).map((store) => store.close()));
  }

  #current(): Promise<Opened> {
    if (!this.#reading || this.now() - this.#readAt >= this.#keptMs) {
      [this.#readAt, this.#keptMs] = [this.now(), SECRET_KEPT_MS];
      this.#reading = this.#reopen();
    }
    return this.#reading;
  }

  async #reopen(): Promise<Opened> {
    try {
      const { secretId } = this.setting;
      const secret = secretId && (await this.readSecret(secretId));
      const url = urlOf(this.setting, secret, this.adapter.schemes[0] ?? '');
      if (url === this.#opened?.url) return this.#opened;
      const stores = adapterFor(url, [this.adapter]).open(url);
      await this.close();
      this.#opened = { url, stores, initialised: new Map() };
      return this.#opened;
    } catch (error) {
      // While Secrets Manager is away, the connection that works is kept.
      if (this.#opened) return this.#opened;
      throw new StreambedError('unavailable', `A store cannot be opened: ${describeError(error)}`);
    }
  }
}
