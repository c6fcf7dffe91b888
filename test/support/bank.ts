import { aggregate, app, handler, projection, reject } from 'streambed';
import { z } from 'zod';

const amount = z.int().min(1);
const movement = z.object({ id: z.string(), amount });

export const accountDefinition = {
  events: {
    Deposited: z.object({ amount }),
    Withdrawn: z.object({ amount }),
    Closed: z.object({}),
  },
  initial: () => ({ balance: 0 }),
  evolve: {
    Deposited: ({ balance }, { amount }) => ({ balance: balance + amount }),
    Withdrawn: ({ balance }, { amount }) => ({ balance: balance - amount }),
    Closed: () => ({ balance: 0 }),
  },
  commands: {
    Deposit: {
      input: movement.extend({ times: z.int().default(1) }),
      id: ({ id }) => id,
      decide: (_state, { amount, times }) =>
        Array.from({ length: times }, () => ({ type: 'Deposited', data: { amount } })),
    },
    Withdraw: {
      input: movement,
      id: ({ id }) => id,
      decide: ({ balance }, { amount }) =>
        balance >= amount
          ? [{ type: 'Withdrawn', data: { amount } }]
          : reject('Too little money', 'no_funds'),
    },
    Close: {
      input: z.object({ id: z.string() }),
      id: ({ id }) => id,
      decide: ({ balance }) => (balance > 0 ? [{ type: 'Closed', data: {} }] : []),
    },
  },
};

export const account = aggregate('Account', accountDefinition);

export const transfer = handler('Transfer', {
  input: z.object({ from: z.string(), to: z.string(), amount }),
  async handle({ from, to, amount }, transaction) {
    await transaction.send(account, 'Deposit', { id: to, amount });
    await transaction.send(account, 'Withdraw', { id: from, amount });
    return { left: (await transaction.stateOf(account, from)).balance };
  },
});

export const balancesDefinition = {
  from: [account],
  initial: () => ({ balance: 0 }),
  evolve: { ...accountDefinition.evolve, Closed: () => null },
  indexes: [{ balance: 'number' }],
};

export const balances = projection('balances', balancesDefinition);

export const totals = projection('totals', {
  from: [account],
  initial: () => ({ deposited: 0 }),
  evolve: { Deposited: ({ deposited }, { amount }) => ({ deposited: deposited + amount }) },
  id: () => 'all',
});

export const bank = app({
  aggregates: [account],
  handlers: [transfer],
  projections: [balances, totals],
});
