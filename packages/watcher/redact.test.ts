import { expect, test } from 'vitest';
import { event } from '../../test/support/kubernetes.js';
import { failed, keyValues, log, logs, traces } from '../../test/support/otlp.js';
import { watching } from '../../test/support/watcher.ts';
import { Redactor } from './redact.ts';

const redactor = new Redactor({ redact: true });

// Put together here, so that no scanner takes this file for a leak.
const jwt = ['eyJhbGciOiJub25lIn0', 'eyJzdWIiOiIxIn0', 'c2ln'].join('.');
const keyId = `AKIA${'X'.repeat(16)}`;
const pem = (edge) => `-----${edge} RSA PRIVATE KEY-----`;

test.each([
  ['login with password=hunter2 failed', 'login with password=[redacted] failed'],
  ['{"apiKey": "a b\\"c", "n": 1}', '{"apiKey": [redacted], "n": 1}'],
  ['"{\\"client_secret\\":\\"a b\\"}"', '"{\\"client_secret\\":[redacted]}"'],
  ['GET /x?access_token=abc&page=2', 'GET /x?access_token=[redacted]&page=2'],
  ['AWS_SECRET_ACCESS_KEY=a/b+c', 'AWS_SECRET_ACCESS_KEY=[redacted]'],
  ['["--db-password","a b"] --token abc', '["--db-password",[redacted]] --token [redacted]'],
  ['Authorization: Basic dTpw\nHost: a', 'Authorization: [redacted]\nHost: a'],
  ['sent Bearer abcdef123456', 'sent Bearer [redacted]'],
  ['postgres://shop:p@ss@db:5432/shop', 'postgres://shop:[redacted]@db:5432/shop'],
  [`${jwt} and ${keyId}`, '[redacted] and [redacted]'],
  [`${pem('BEGIN')}\nabc\n${pem('END')} loaded`, '[redacted] loaded'],
  ['to zoë.a+b@mail.example.com, or a%40example.org', 'to [redacted], or [redacted]'],
  ['4111 1111 1111 1111 12/30, card-4111111111111111', '[redacted] 12/30, card-[redacted]'],
  ['3782-822463-10005.', '[redacted].'],
])('%j is stored as %j', (text, stored) => {
  expect(redactor.text(text)).toBe(stored);
});

test.each([
  'secret "db" not found',
  'TokenExpiredError: try again',
  'shop@sha256:4f2a and zod@4.6.7',
  'http://db:5432/shop',
  'order 4111111111111112 at 1893456000000 took 0.4111111111111111',
])('%j is left alone', (text) => {
  expect(redactor.text(text)).toBe(text);
});

test('a cut leaves no half of a secret or of a character', () => {
  const filler = 'word '.repeat(18);
  expect(redactor.text(`${filler}4111 1111 1111 1111`, 100)).toBe(
    `${filler.trim()}…[cut 20 characters]`,
  );
  expect(redactor.text(`${filler}someone@example.com`, 100)).not.toContain('someone');
  expect(redactor.text('😀'.repeat(200), 102).isWellFormed()).toBe(true);
});

test('no secret reaches the store, by any field', async () => {
  const secret = 'password=hunter2';
  const attributes = {
    note: secret,
    nested: { token: 'hunter2' },
    'http.request.header.x-api-key': ['hunter2'],
    'usage.tokens': 5,
  };
  const events = [{ name: 'exception', attributes: keyValues(attributes) }];
  const inputs = [
    event('Unhealthy', { message: secret }),
    logs([log({ user: { password: 'hunter2' } }, { attributes })], { 'service.name': secret }),
    traces(
      [failed(1, { name: secret, status: { code: 2, message: secret }, attributes, events })],
      attributes,
    ),
  ];
  const stored = async (options) => {
    const { see, logged } = watching(options);
    expect(await see(...inputs)).toHaveLength(4);
    return JSON.stringify(await logged());
  };
  expect(await stored()).not.toContain('hunter2');
  expect(await stored()).toContain('"usage.tokens":"5"');
  expect(await stored({ redact: false })).toContain('hunter2');
  expect(await stored({ redact: [/NOTE/i] })).not.toContain('"note"');
});
