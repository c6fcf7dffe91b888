import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { dump } from 'js-yaml';
import { expect, onTestFinished, test } from 'vitest';
import { certificate, startApiServer } from '../../test/support/api-server.js';
import { temporaryFolder } from '../../test/support/cli.ts';
import { watching } from '../../test/support/watcher.ts';
import { clusterFromKubeconfig } from './kubeconfig.ts';

const name = 'arn:aws:eks:us-east-1:000000000000:cluster/prod';
const base64 = (text) => Buffer.from(text).toString('base64');

function kubeconfig(cluster, user, files = {}, encode = (text) => text) {
  const folder = temporaryFolder();
  const config = dump({
    'current-context': 'work',
    contexts: [
      { name: 'other', context: { cluster: 'broken' } },
      { name: 'work', context: { cluster: name, user: 'me' } },
    ],
    clusters: [
      { name: 'broken', cluster: {} },
      { name, cluster },
    ],
    users: [{ name: 'me', user }],
  });
  for (const [file, text] of Object.entries({ config, ...files }))
    writeFileSync(join(folder, file), encode(text));
  return clusterFromKubeconfig(join(folder, 'config'));
}

async function apiServer(options) {
  const api = await startApiServer(options);
  onTestFinished(api.stop);
  return api;
}

const plugin = {
  command: process.execPath,
  args: ['-p', 'JSON.stringify({ status: { token: process.env.ISSUED } })'],
  env: [{ name: 'ISSUED', value: 'the-token' }],
};

test.each([
  ['given', { token: 'the-token' }],
  ['in a file', { tokenFile: 'token' }],
  ['from a plugin', { exec: plugin }],
])('a token is %s, also where Windows has saved the files', async (_name, user) => {
  const api = await apiServer();
  const cluster = await kubeconfig(
    { server: api.url, 'certificate-authority': 'ca.pem' },
    user,
    { 'ca.pem': api.ca, token: 'the-token\n' },
    (text) => Buffer.from(`\ufeff${text.replace(/\r?\n/g, '\r\n')}`, 'utf16le'),
  );
  expect(cluster.name).toBe('prod');
  expect((await watching().poll(cluster)).failures).toEqual([]);
  expect(api.requests[0].headers.authorization).toBe('Bearer the-token');
});

test('a client certificate is presented', async () => {
  const { cert, key } = await certificate('me');
  const api = await apiServer({ tls: { ca: cert, requestCert: true } });
  const server = { server: api.url, 'certificate-authority-data': base64(api.ca) };
  const failuresOf = async (user) =>
    (await watching().poll(await kubeconfig(server, user))).failures;
  expect(await failuresOf({})).toHaveLength(8);
  expect(
    await failuresOf({ 'client-certificate-data': base64(cert), 'client-key-data': base64(key) }),
  ).toEqual([]);
});

test.each([
  ['certificate-authority', { server: 'https://127.0.0.1:1', 'insecure-skip-tls-verify': true }],
  ['needs https', { server: 'http://cluster.invalid' }],
  ['at server', {}],
])('a cluster that cannot be trusted is refused: %s', async (message, cluster) => {
  await expect(kubeconfig(cluster, {})).rejects.toThrow(message);
});
