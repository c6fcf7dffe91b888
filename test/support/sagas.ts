import { app, category, saga } from 'streambed';
import { memoryStores } from 'streambed/memory';
import { z } from 'zod';
import { account, transfer } from './bank.ts';
import { backendOn, fakeClock, recordingLogger } from './stores.ts';

export const HOUR = 3_600_000;
export const DAY = 24 * HOUR;

const job = category('Job', { events: { Started: z.any(), Told: z.any() } });

export const deposit = (id, amount = 1) => ({ type: 'Deposit', input: { id, amount } });
export const withdraw = (id, amount = 1) => ({ type: 'Withdraw', input: { id, amount } });
export const undoable = (id) => ({ ...deposit(id), undo: withdraw(id) });

/** Reacts as each event's data says, so a test shows the reaction where it happens. */
export const scriptDefinition = {
  from: [job],
  to: [account, transfer],
  startedBy: ['Started'],
  on: { Started: (_state, reaction) => reaction, Told: (_state, reaction) => reaction },
  onTimer: {
    soon: () => ({ send: [deposit('soon')] }),
    late: () => ({ send: [deposit('late')] }),
  },
};

export function scriptApp(changes = {}, more = {}) {
  const script = saga('script', { ...scriptDefinition, ...changes });
  return app({ aggregates: [account], handlers: [transfer], sagas: [script], ...more });
}

const inMemory = async (options) => ({ ...memoryStores(options), settle: async () => {} });

/** An app on empty stores and a fake clock. `deploy` replaces the app and keeps the rest. */
export async function sagaRig(first = scriptApp(), open = inMemory) {
  const clock = fakeClock();
  const stores = await open({ now: clock.now });
  const logger = recordingLogger();
  const append =
    (type) =>
    (id, data = {}, { caller = {}, metadata } = {}) =>
      rig.backend.as(caller).streams.append(`Job-${id}`, [{ type, data, metadata }]);
  const rig = {
    clock,
    stores,
    logger,
    deploy(next, on = stores) {
      rig.backend = backendOn(on, next, { now: clock.now, logger });
    },
    start: append('Started'),
    tell: append('Told'),
    get: (id, tenantId?) => rig.backend.sagas.get({ saga: 'script', id, tenantId }),
    /** Lets the time pass, and then runs the sagas until the log stands still. */
    async run(milliseconds = 0) {
      clock.advance(milliseconds);
      await stores.settle();
      for (;;) {
        const end = await stores.events.lastPosition();
        const result = await rig.backend.catchUp({ only: 'saga' });
        await stores.settle();
        if ((await stores.events.lastPosition()) === end) return result;
      }
    },
    async exhaustRetries() {
      for (let { dueAt } = await rig.run(); dueAt !== undefined; ) {
        ({ dueAt } = await rig.run(dueAt - clock.now()));
      }
    },
    /** What has happened to accounts, such as `['+a', '-a']`. */
    async movements(caller = {}) {
      const { events } = await rig.backend
        .as(caller)
        .log.read({ category: 'Account', limit: 1000 });
      return events.map(({ type, streamId }) =>
        streamId.replace('Account-', type === 'Deposited' ? '+' : '-'),
      );
    },
  };
  rig.deploy(first);
  return rig;
}

/** The same stores, with every write of events or documents passed through `around`. */
export function aroundWrites(stores, around) {
  const wrap = (store) =>
    new Proxy(store, {
      get: (target, name) =>
        name === 'write'
          ? (...parameters) => around(() => target.write(...parameters))
          : target[name].bind(target),
    });
  return { events: wrap(stores.events), documents: wrap(stores.documents) };
}
