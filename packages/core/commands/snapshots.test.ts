import { randomBytes } from 'node:crypto';
import { aggregate, app } from 'streambed';
import { memoryStores } from 'streambed/memory';
import { expect, test } from 'vitest';
import { accountDefinition } from '../../../test/support/bank.ts';
import { backendOn, recordingLogger } from '../../../test/support/stores.ts';

/** A process whose aggregate counts the events that it folds. */
function release(
  stores,
  { buildId, stateVersion, rate = 1, extra = () => ({}), logger = recordingLogger() } = {},
) {
  let folded = 0;
  const owner = aggregate('Account', {
    ...accountDefinition,
    stateVersion,
    initial: () => ({ balance: 0, ...extra() }),
    evolve: {
      ...accountDefinition.evolve,
      Deposited(state, { amount }) {
        folded++;
        return { ...state, balance: state.balance + amount * rate };
      },
    },
  });
  const backend = backendOn(stores, app({ aggregates: [owner] }), { buildId, logger });
  return {
    async deposit(times, amount = 1) {
      await backend.send('Deposit', { id: 'a', amount, times });
      await backend.catchUp();
    },
    async load() {
      const { state } = await backend.stateOf(owner, 'a');
      return { folded, ...state };
    },
  };
}

test('a cold process starts from the snapshot and folds only the tail', async () => {
  const stores = memoryStores();
  const writer = release(stores, { buildId: 'b1' });
  await writer.deposit(150);
  await writer.deposit(3);
  expect(await release(stores, { buildId: 'b1' }).load()).toEqual({ folded: 3, balance: 153 });
});

test('another build never uses it, and leaves a snapshot of its own', async () => {
  const stores = memoryStores();
  await release(stores, { buildId: 'b1' }).deposit(250);
  expect(await release(stores, { buildId: 'b2', rate: 2 }).load()).toEqual({
    folded: 250,
    balance: 500,
  });
  expect(await release(stores, { buildId: 'b2', rate: 2 }).load()).toEqual({
    folded: 0,
    balance: 500,
  });
  expect(await release(stores, { rate: 3 }).load()).toEqual({ folded: 250, balance: 750 });
  expect(await release(stores, { rate: 4 }).load()).toEqual({ folded: 250, balance: 1000 });
});

test('a pinned state version carries snapshots across builds', async () => {
  const stores = memoryStores();
  await release(stores, { buildId: 'b1', stateVersion: 1 }).deposit(100);
  expect((await release(stores, { buildId: 'b2', stateVersion: 1 }).load()).folded).toBe(0);
  expect((await release(stores, { buildId: 'b1', stateVersion: 2 }).load()).folded).toBe(100);
});

test('Map, Set, Date and BigInt come back equal', async () => {
  const stores = memoryStores();
  const extra = () => ({
    map: new Map([[1n, new Set([new Date(5)])]]),
    gap: undefined,
    big: 2n ** 80n,
  });
  await release(stores, { buildId: 'b1', extra }).deposit(100);
  expect(await release(stores, { buildId: 'b1', extra }).load()).toStrictEqual({
    folded: 0,
    balance: 100,
    ...extra(),
  });
});

test('state too large for an item is folded instead, with a warning', async () => {
  const stores = memoryStores();
  const noise = randomBytes(500_000).toString('hex');
  const options = { buildId: 'b1', extra: () => ({ noise }), logger: recordingLogger() };
  await release(stores, options).deposit(100);
  expect(await release(stores, options).load()).toEqual({ folded: 100, balance: 100, noise });
  expect(options.logger.lines).toContainEqual(
    expect.objectContaining({ message: 'Snapshot not saved' }),
  );
});

test.each([50, 100, 120])(
  'a snapshot of another history is not used on a stream of %i events',
  async (length) => {
    const lost = memoryStores();
    await release(lost, { buildId: 'b1' }).deposit(100, 7);
    const restored = memoryStores();
    await release(restored).deposit(length);
    const mixed = { events: restored.events, documents: lost.documents };
    expect(await release(mixed, { buildId: 'b1' }).load()).toEqual({
      folded: length,
      balance: length,
    });
  },
);

test('commands go on while the snapshot store is down', async () => {
  const stores = memoryStores();
  await release(stores, { buildId: 'b1' }).deposit(250);
  await stores.documents.close();
  expect(await release(stores, { buildId: 'b1' }).load()).toEqual({ folded: 250, balance: 250 });
});
