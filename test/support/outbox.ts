import { app, destination, route } from 'streambed';
import { account } from './bank.ts';
import { backendOn, fakeClock, recordingLogger } from './stores.ts';

/**
 * A destination that keeps what it accepts. It fails each message for which `refuse` gives an
 * error, and `refuse` can be replaced at any time.
 */
export function receiver(name = 'partner', options = {}) {
  const self = {
    calls: [],
    received: [],
    refuse: (_message) => undefined,
    amounts: () => self.received.map(({ data }) => data.amount),
    destination: destination(name, {
      async publish(messages) {
        self.calls.push(messages);
        const results = messages.map((message) => ({ message, error: self.refuse(message) }));
        self.received.push(...results.filter(({ error }) => !error).map(({ message }) => message));
        return results
          .filter(({ error }) => error)
          .map(({ message, error }) => ({ id: message.id, error, permanent: error.permanent }));
      },
      ...options,
    }),
  };
  return self;
}

export const permanently = (text) => Object.assign(new Error(text), { permanent: true });

export function deposits(to, transform) {
  return route({ from: [account], types: ['Deposited'], to, transform });
}

export const bankWith = (...routes) => app({ aggregates: [account], routes });

/** Empty stores on a fake clock. `deploy` starts a backend on them, with shorthands for its outbox. */
export async function outboxRig(open) {
  const clock = fakeClock();
  const stores = await open({ now: clock.now });
  const deploy = (app, on = stores, options = {}) => {
    const logger = recordingLogger();
    const backend = backendOn(on, app, { now: clock.now, logger, ...options });
    return {
      backend,
      logger,
      outbox: backend.outbox,
      deposit: (id, amount, times) => backend.send('Deposit', { id, amount, times }),
      deliveries: async (query) => (await backend.outbox.list(query)).items,
      async run() {
        await stores.settle();
        return backend.catchUp({ only: 'outbox' });
      },
    };
  };
  return { clock, stores, deploy };
}
