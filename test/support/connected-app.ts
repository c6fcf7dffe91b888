import { app, destination, handler, inbound, route, saga } from 'streambed';
import { eventBridge, sns, sqs, webhook } from 'streambed/publishers';
import { z } from 'zod';
import { account, balances } from './bank.ts';

const publishers = {
  bus: eventBridge(),
  queue: sqs(),
  'queue-in-order': sqs({ fifo: true }),
  topic: sns(),
  'topic-in-order': sns({ fifo: true }),
  hook: webhook({ url: process.env.HOOK_URL }),
  custom: { publish: async () => {} },
};
const deposits = { data: z.any(), to: [account], command: (input) => ({ type: 'Deposit', input }) };

const closing = saga('closing', {
  from: [account],
  to: [account],
  startedBy: ['Withdrawn'],
  on: { Withdrawn: () => ({ timers: { close: { seconds: 2 } } }) },
  onTimer: {
    close: (_state, { id }) => ({ send: [{ type: 'Close', input: { id } }], complete: true }),
  },
});

const charge = handler('Charge', {
  input: z.any(),
  handle(data) {
    throw Object.assign(new Error('Declined', { cause: { data } }), {
      code: 'ERR_BAD_REQUEST',
      config: { data },
    });
  },
});

/** Has one of every way out and in. */
export default app({
  aggregates: [account],
  handlers: [charge],
  projections: [balances],
  sagas: [closing],
  routes: Object.entries(publishers).map(([name, publisher]) =>
    route({ from: [account], types: ['Deposited'], to: destination(name, publisher) }),
  ),
  inbound: [
    inbound('feed', deposits),
    inbound('events', {
      ...deposits,
      pattern: { $or: [{ source: [{ prefix: 'bank.' }] }, { 'detail-type': ['Deposit'] }] },
    }),
  ],
  authorize: {
    commands: {
      Close: ({ scopes, claims }) => scopes.includes('close') && claims.level === 'manager',
    },
  },
});
