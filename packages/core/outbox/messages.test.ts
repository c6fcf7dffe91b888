import { CloudEvent } from 'cloudevents';
import { app, category, destination, route } from 'streambed';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { account } from '../../../test/support/bank.ts';
import { bankWith, deposits, outboxRig, receiver } from '../../../test/support/outbox.ts';
import { STORES } from '../../../test/support/stores.ts';

const rig = () => outboxRig(new Map(STORES).get('memory'));
const noted = (messages) => [{ type: 'Noted', data: {}, messages }];

test('a route publishes its types, each in a valid CloudEvent', async () => {
  const partner = receiver();
  const routes = [deposits(partner.destination)];
  const { backend, run } = (await rig()).deploy(
    app({ aggregates: [account], routes, source: 'com.example/bank' }),
  );
  const metadata = { correlationId: 'c 1', causationDepth: 3, secret: 'stays here' };
  const session = backend.as({ tenantId: 'north', userId: 'u' });
  const [event] = (await session.send('Deposit', { id: 'ü/1', amount: 5 }, { metadata })).events;
  await session.send('Withdraw', { id: 'ü/1', amount: 1 });
  await run();

  expect(partner.received).toStrictEqual([
    {
      specversion: '1.0',
      id: event.id,
      source: 'com.example/bank',
      type: 'Deposited',
      subject: 'Account-ü/1',
      time: '2030-01-01T00:00:00.000Z',
      datacontenttype: 'application/json',
      data: { amount: 5 },
      sequence: '0000000000000001',
      tenantid: 'north',
      correlationid: 'c 1',
      causationdepth: 3,
    },
  ]);
  expect(new CloudEvent(partner.received[0]).validate()).toBe(true);
});

test('appended messages follow their event, with ids of their own and any JSON as data', async () => {
  const [partner, other] = [receiver(), receiver('other')];
  const notes = category('Note', { events: { Noted: z.object({}) } });
  const { backend, run } = (await rig()).deploy(
    app({
      routes: [route({ from: [notes], types: ['Noted'], to: partner.destination })],
      destinations: [other.destination],
    }),
  );
  const { events } = await backend.streams.append(
    'Note-1',
    noted([
      { destination: 'partner', type: 'Text', data: 'hello' },
      { destination: 'other', type: 'Nothing', data: null },
      { destination: 'partner', type: 'List', data: [1] },
    ]),
  );
  await run();

  const [{ id }] = events;
  expect(partner.received).toMatchObject([
    { id, type: 'Noted' },
    { id: `${id}-1`, type: 'Text', data: 'hello' },
    { id: `${id}-3`, type: 'List', data: [1] },
  ]);
  expect(other.received).toMatchObject([{ id: `${id}-2`, data: null }]);
  for (const message of [...partner.received, ...other.received]) {
    expect(Object.values(message)).not.toContain(undefined);
    expect(new CloudEvent(message).validate()).toBe(true);
  }
});

const mail = { destination: 'partner', type: 'Mail', data: {} };
test.each([
  ['events.0.messages', mail],
  ['events.0.messages.0', [null]],
  ['events.0.messages.1.destination', [mail, { ...mail, destination: 'partnr' }]],
  ['events.0.messages.0.type', [{ ...mail, type: '' }]],
  ['events.0.messages.0.data', [{ ...mail, data: undefined }]],
  ['events.0.messages.0.deliverAt', [{ ...mail, deliverAt: 'tomorrow' }]],
])('a bad %s refuses the whole append', async (field, messages) => {
  const { backend } = (await rig()).deploy(app({ destinations: [receiver().destination] }));
  await expect(backend.streams.append('Note-1', noted(messages))).rejects.toMatchObject({ field });
  expect(await backend.log.lastPosition()).toBe(0);
});

test('a transform changes a message or passes, and affects no other destination', async () => {
  const [partner, other] = [receiver(), receiver('other')];
  const large = ({ data }) => {
    data.amount *= 100;
    return data.amount < 1000 ? undefined : { type: 'Large', data: { cents: data.amount } };
  };
  const { deposit, run } = (await rig()).deploy(
    bankWith(deposits(partner.destination, large), deposits(other.destination)),
  );
  await deposit('a', 1);
  await deposit('a', 20);
  await run();
  expect(partner.received).toMatchObject([{ type: 'Large', data: { cents: 2000 } }]);
  expect(other.amounts()).toEqual([1, 20]);
});

test('a route sees events in their latest shape', async () => {
  const { deploy } = await rig();
  const partner = receiver();
  await deploy(app({})).backend.streams.append('Fee-1', [{ type: 'Paid', data: { euros: 2 } }]);
  const fees = category('Fee', {
    events: { Paid: z.object({ amount: z.int() }) },
    upcast: { Paid: [({ euros }) => ({ amount: euros * 100 })] },
  });
  const routes = [route({ from: [fees], types: ['Paid'], to: partner.destination })];
  await deploy(app({ routes })).run();
  expect(partner.amounts()).toEqual([200]);
});

test.each([
  ['throws', () => JSON.parse('{'), /JSON/],
  ['is async', async () => ({ data: {} }), /must return/],
  ['returns bare data', () => ({ amount: 0 }), /must return/],
  ['returns no JSON', () => ({ data: new Map() }), /message.data/],
])('a transform that %s sends nothing until it is fixed', async (_how, transform, cause) => {
  const { deploy, clock } = await rig();
  const partner = receiver();
  const broken = deploy(bankWith(deposits(partner.destination, transform)));
  await broken.deposit('a', 1);
  await broken.run();
  expect(partner.calls).toEqual([]);
  expect(await broken.deliveries()).toMatchObject([
    { status: 'failed', lastError: expect.stringMatching(cause) },
  ]);

  clock.advance(1000);
  await deploy(bankWith(deposits(partner.destination))).run();
  expect(partner.amounts()).toEqual([1]);
});

test('mistakes in a declaration stop the app from loading', () => {
  const to = receiver().destination;
  expect(() => route({ from: [account], types: ['Deposit'], to })).toThrow('none of its sources');
  expect(() => bankWith(deposits(to), deposits(to))).toThrow('more than one route');
  expect(() => app({ destinations: [to, receiver().destination] })).toThrow('more than one');
  expect(() => app({ source: 'aws.bank' })).toThrow('source');
  expect(() => destination('Partner', to)).toThrow('must match');
  expect(() => receiver('partner', { batchSize: 101 })).toThrow('batchSize');
});
