import { aggregate } from 'streambed';
import { given } from 'streambed/testing';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { account, accountDefinition, balances } from '../../test/support/bank.ts';

const deposited = (amount) => ({ type: 'Deposited', data: { amount } });
const counting = aggregate('Account', {
  ...accountDefinition,
  upcast: { Deposited: [({ euros }) => ({ amount: euros * 100 })] },
  commands: {
    Count: {
      input: z.object({}),
      id: () => 'a',
      decide: (_state, _input, { now }) => [deposited(1), deposited(now.getUTCFullYear())],
    },
  },
});
const count = () => given(counting).when('Count', {});

test.each([
  ['another order', [deposited(2000), deposited(1)]],
  ['an event too few', [deposited(1)]],
  ['an event too many', [deposited(1), deposited(2000), deposited(3)]],
  ['a missing field', [deposited(1), { type: 'Deposited', data: {} }]],
  ['other metadata', [deposited(1), { ...deposited(2000), metadata: { note: 1 } }]],
])('then fails on %s', (_what, expected) => {
  expect(() => count().then(expected)).toThrow('deep-equal');
});

test('a failure shows a diff', () => {
  expect(() => count().then([deposited(1), deposited(1999)])).toThrow(
    /\+.* +amount: 2000\n.*-.* +amount: 1999/,
  );
});

test('each ending fails on the other outcomes, and says what happened', () => {
  const overdraw = given(account).when('Withdraw', { id: 'a', amount: 1 });
  expect(() => overdraw.then([])).toThrow('the command was rejected: Too little money');
  expect(() => overdraw.thenRejected('other_reason')).toThrow('other_reason');
  expect(() => overdraw.thenInvalid('amount')).toThrow('Expected invalid input');
  expect(() => count().thenRejected()).toThrow('the command gave [Deposited, Deposited]');
  expect(() => count().thenState({ balance: 1 })).toThrow('2001');
  expect(() => given(account).when('Withdraw', { id: 'a' }).thenRejected()).toThrow(
    'the input was invalid: amount',
  );
});

test('a scenario that is awaited instead of ended fails', async () => {
  await expect(async () => await count()).rejects.toThrow('do not await it');
});

test('history is checked, old events are upcast, and the time can be set', () => {
  expect(() => given(counting, [deposited(0)]).when('Count', {})).toThrow('events.0.data.amount');
  given(counting, [{ type: 'Deposited', schemaVersion: 1, data: { euros: 5 } }, deposited(7)])
    .when('Count', {}, { now: new Date('2030-06-01') })
    .thenState({ balance: 500 + 7 + 1 + 2030 });
});

test('a projection scenario compares every document', () => {
  const scenario = given(balances, [
    { streamId: 'Account-a', ...deposited(1) },
    { streamId: 'Account-b', ...deposited(2) },
  ]);
  expect(() => scenario.then({ a: { balance: 1 } })).toThrow('balance: 2');
  scenario.when([{ streamId: 'Account-b', type: 'Closed', data: {} }]).then({ a: { balance: 1 } });
});

test("then compares an event's messages", () => {
  const message = { destination: 'mail', type: 'Thanks', data: {}, deliverAt: new Date(5000) };
  const thanked = { ...deposited(1), messages: [message] };
  const Thank = { input: z.object({}), id: () => 'a', decide: () => [thanked] };
  const outcome = given(aggregate('Account', { ...accountDefinition, commands: { Thank } })).when(
    'Thank',
    {},
  );
  outcome.then([thanked]);
  expect(() => outcome.then([deposited(1)])).toThrow('Thanks');
  expect(() =>
    outcome.then([{ ...thanked, messages: [{ ...message, deliverAt: new Date(6000) }] }]),
  ).toThrow('00:00:06');
  expect(() => count().then([thanked, deposited(2000)])).toThrow('Thanks');
});
