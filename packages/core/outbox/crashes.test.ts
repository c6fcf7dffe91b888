import { expect, test } from 'vitest';
import { bankWith, deposits, outboxRig, receiver } from '../../../test/support/outbox.ts';
import { hooked, STORES } from '../../../test/support/stores.ts';

const PAST_LEASE_MS = 60_000;

/** A process that dies at its nth write, before or after that lands, and writes nothing more. */
function dyingAt(stores, nth, lands) {
  let writes = 0;
  return hooked(stores, async (write) => {
    if (++writes < nth) return;
    if (writes === nth && lands) await stores.documents.write([write]);
    throw new Error('Crashed');
  });
}

/**
 * Takes messages through every kind of write: lease, schedule, park, extend, checkpoint, claim, a
 * failed retry and a completed one. Returns whether the process lived to its nth write.
 */
async function deliverDespiteCrash(open, nth, lands) {
  const { stores, clock, deploy } = await outboxRig(open);
  const partner = receiver('partner', { batchSize: 4 });
  const refusals = new Map([
    [2, 2],
    [3, 1],
    [20, 1],
  ]);
  partner.refuse = ({ data: { amount } }) => {
    const left = refusals.get(amount) ?? 0;
    refusals.set(amount, left - 1);
    return left > 0 && new Error('Busy');
  };
  const later = ({ data }) => (data.amount === 20 ? { deliverAt: new Date(clock.now() + 1) } : {});
  const bank = bankWith(deposits(partner.destination, later));
  const healthy = deploy(bank);
  for (const [id, amount] of [
    ['a', 1],
    ['a', 2],
    ['b', 20],
    ['b', 21],
    ['a', 3],
  ]) {
    await healthy.deposit(id, amount);
  }
  await stores.settle();

  const drain = async ({ backend }) => {
    while ((await backend.catchUp({ only: 'outbox' })).dueAt) clock.advance(PAST_LEASE_MS);
  };
  const crash = await drain(deploy(bank, dyingAt(stores, nth, lands))).catch((error) => error);
  if (crash) expect(crash.message).toBe('Crashed');
  await drain(healthy);

  const firstCopies = [...new Set(partner.amounts())];
  const when = `crash at write ${nth}`;
  expect(
    firstCopies.filter((amount) => amount < 20),
    when,
  ).toEqual([1, 2, 3]);
  expect(firstCopies.filter((amount) => amount >= 20).sort(), when).toEqual([20, 21]);
  expect(new Set(partner.received.map(({ id }) => id)).size, when).toBe(5);
  const left = (await healthy.deliveries()).filter(({ status }) => status !== 'completed');
  expect(left, when).toEqual([]);
  return crash !== undefined;
}

test.each([
  ['memory', 'before'],
  ['memory', 'after'],
  ['DynamoDB', 'after'],
])(
  'on %s, a crash %s any write loses no message, and none overtakes another',
  async (store, when) => {
    let nth = 1;
    while (await deliverDespiteCrash(new Map(STORES).get(store), nth, when === 'after')) nth++;
    expect(nth - 1).toBe(16);
  },
);

test('a message whose retries keep crashing their sender becomes a dead letter', async () => {
  const { stores, clock, deploy } = await outboxRig(new Map(STORES).get('memory'));
  const partner = receiver('partner', { maxAttempts: 3 });
  partner.refuse = () => new Error('Busy');
  const bank = bankWith(deposits(partner.destination));
  const healthy = deploy(bank);
  await healthy.deposit('a', 1);
  await healthy.run();
  for (const _attempt of [2, 3]) {
    clock.advance(PAST_LEASE_MS);
    await expect(deploy(bank, dyingAt(stores, 1, true)).run()).rejects.toThrow('Crashed');
  }
  clock.advance(PAST_LEASE_MS);
  await healthy.run();
  expect(await healthy.deliveries()).toMatchObject([
    { status: 'dead_letter', attempts: 3, lastError: expect.stringContaining('sender stopped') },
  ]);
});
