import { StreambedError } from 'streambed';
import { memoryStores } from 'streambed/memory';
import { expect, test } from 'vitest';
import { fakeClock } from '../../test/support/stores.ts';
import { configuredStores } from './configured.ts';
import { urlOf } from './setting.ts';
import { StoreSource } from './source.ts';

const plain = { parameters: {}, defaults: {} };
const rds = JSON.stringify({
  engine: 'postgres',
  host: 'db',
  port: 5432,
  dbname: 'shop',
  username: 'app',
  password: 'p@/#%',
});

test.each([
  ['a URL', {}, ' postgres://app:pw@db/shop?a=b%20c\n', 'postgres://app:pw@db/shop?a=b%20c'],
  ["RDS's JSON", {}, rds, 'postgres://app:p%40%2F%23%25@db:5432/shop'],
  [
    "RDS's JSON behind a proxy",
    { url: 'postgres://proxy' },
    rds,
    'postgres://app:p%40%2F%23%25@proxy/shop',
  ],
  [
    'a URL behind a proxy',
    { url: 'postgres://proxy?a=given' },
    'postgres://app:pw@db/shop?schema=eu&a=own',
    'postgres://app:pw@proxy/shop?schema=eu&a=given',
  ],
  [
    'a URL with another database',
    { url: 'postgres://app@proxy/other' },
    'postgres://db/shop?password=pw',
    'postgres://app@proxy/other?password=pw',
  ],
  [
    'a login that RDS manages',
    { url: 'postgres://db/shop' },
    '{"username":"app","password":"pw"}',
    'postgres://app:pw@db/shop',
  ],
  ['a password', { url: 'rediss://app@cache:6379' }, 'to:ken', 'rediss://app:to%3Aken@cache:6379'],
  ['no secret', { url: 'rediss://cache' }, undefined, 'rediss://cache'],
  [
    'parameters before the URL, and that before defaults',
    { parameters: { a: 'given' }, defaults: { a: 'usual', b: 'usual', c: 'usual' } },
    'postgres://db?a=own&b=own',
    'postgres://db/?a=given&b=own&c=usual',
  ],
])('a connection from %s', (_form, setting, secret, url) => {
  expect(urlOf({ ...plain, ...setting }, secret, 'postgres')).toBe(url);
});

test.each([
  ['{"password":hunter2}', 'starts like JSON'],
  ['{"pass":"hunter2"}', 'has no password'],
  ['hunter2', 'needs a url'],
])('the secret %s is refused without being quoted', (secret, message) => {
  expect(() => urlOf(plain, secret, 'postgres')).toThrow(message);
  expect(() => urlOf(plain, secret, 'postgres')).not.toThrow('hunter2');
});

test('a changed secret is followed: soon after an outage, and otherwise within minutes', async () => {
  const clock = fakeClock();
  let [secret, reads] = ['mine://a', 0];
  const readSecret = async () => (++reads && secret) || Promise.reject(new Error('Throttled'));
  const adapter = {
    schemes: ['mine'],
    open: (url) => ({ events: Object.assign(memoryStores().events, { url }) }),
  };
  const source = new StoreSource(adapter, { ...plain, secretId: 'id' }, readSecret, clock.now);
  const after = async (milliseconds, newSecret) => {
    secret = newSecret;
    clock.advance(milliseconds);
    return [(await source.store('events')).url, reads];
  };

  const first = await source.store('events');
  expect(await after(299_999, 'mine://b')).toEqual(['mine://a', 1]);
  expect(await after(1, 'mine://b')).toEqual(['mine://b', 2]);
  await expect(first.ping()).rejects.toMatchObject({ code: 'store_closed' });
  source.noteFailure(new StreambedError('unavailable', 'Wrong password'));
  expect(await after(1999, 'mine://c')).toEqual(['mine://b', 2]);
  expect(await after(1, 'mine://c')).toEqual(['mine://c', 3]);
  expect(await after(300_000, undefined)).toEqual(['mine://c', 4]);
});

test('halfway through a change of stores, a function does not start', () => {
  const variables = { STREAMBED_STORE_EVENTS: JSON.stringify(plain) };
  expect(() => configuredStores({}, variables, () => ({}))).toThrow(
    'disagree on the store of events',
  );
  expect(() => configuredStores({ events: {} }, {}, () => ({}))).toThrow(
    'disagree on the store of events',
  );
});
