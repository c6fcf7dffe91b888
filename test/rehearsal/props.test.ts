import { SubscribeCommand } from '@aws-sdk/client-sns';
import { CreateQueueCommand } from '@aws-sdk/client-sqs';
import { AccountRootPrincipal, Role } from 'aws-cdk-lib/aws-iam';
import { Webhook } from 'standardwebhooks';
import { expect, test } from 'vitest';
import { Streambed } from '../../infra/index.ts';
import { queueArn } from '../../packages/local/queues.ts';
import { drain, serve } from '../support/aws.ts';
import { CONNECTED_APP, newStack, synthesise } from '../support/cdk.ts';
import { deploy } from './deploy.ts';

async function deployBank(props, more = () => {}, faults = {}) {
  const receiver = await serve(faults.answerHook ?? (() => ({})));
  const stack = newStack({ bundles: true });
  more(
    new Streambed(stack, 'Bank', {
      app: CONNECTED_APP,
      environment: { HOOK_URL: receiver.url },
      ...props,
    }),
    stack,
  );
  const { template, directory } = synthesise(stack);
  return { ...(await deploy(template, directory, faults)), receiver };
}

const deposit = { id: 'a', amount: 1 };
const note = { events: [{ type: 'Noted', data: {} }] };
const PERMISSIONS = ['commands', 'append', 'read', 'admin'];

/** The permissions whose routes answer this caller. */
async function permissionsOf(api) {
  const answers = [
    await api.post('/commands/Deposit', deposit),
    // A path that would pass for a command under a policy with a wildcard for the stage.
    await api.post('/streams/Note-1/POST/commands/x', note),
    await api.get('/log'),
    await api.get('/admin/projections'),
  ];
  expect(answers.filter(({ status }) => status !== 200 && status !== 403)).toEqual([]);
  return PERMISSIONS.filter((_, at) => answers[at].status === 200);
}

test('with IAM, each grant opens its own routes, and every kind of destination is reached', async () => {
  const system = await deployBank({}, (bank, stack) => {
    for (const permission of PERMISSIONS)
      bank.grant(
        new Role(stack, permission, { assumedBy: new AccountRootPrincipal() }),
        permission,
      );
  });
  const queues = [/Destinationqueue[\dA-F]{8}$/, /Destinationqueueinorder[\dA-F]{8}$/].map(
    (id) => system.find(id).Ref,
  );
  for (const [id, QueueName] of [
    [/Destinationtopic[\dA-F]{8}$/, 'heard'],
    [/Destinationtopicinorder/, 'heard.fifo'],
  ]) {
    const Attributes = QueueName.endsWith('.fifo') ? { FifoQueue: 'true' } : {};
    const { QueueUrl } = await system.sqs.send(new CreateQueueCommand({ QueueName, Attributes }));
    const subscription = {
      Protocol: 'sqs',
      Endpoint: queueArn(QueueUrl),
      Attributes: { RawMessageDelivery: 'true' },
    };
    await system.sns.send(new SubscribeCommand({ TopicArn: system.find(id).Ref, ...subscription }));
    queues.push(QueueUrl);
  }

  expect(await permissionsOf(system.as())).toEqual([]);
  for (const permission of PERMISSIONS) {
    expect(await permissionsOf(system.as(system.find(new RegExp(`^${permission}`)).Ref))).toEqual([
      permission,
    ]);
  }
  await system.settle();

  const [{ body, headers }] = system.receiver.requests;
  const message = new Webhook(Object.values(system.secrets)[0]).verify(body, headers);
  expect(message).toMatchObject({ type: 'Deposited', subject: 'Account-a' });
  expect(await system.onBus()).toMatchObject([{ detail: message }]);
  for (const queue of queues)
    expect((await drain(system.sqs, queue)).map(({ Body }) => JSON.parse(Body))).toEqual([message]);
});

test('with JWT, scopes open the routes, and user and tenant come from the claims alone', async () => {
  const jwt = {
    issuer: 'https://login.example.com',
    audience: ['bank'],
    tenantClaim: 'org',
    scopes: { admin: 'operate' },
  };
  const system = await deployBank({ jwt });
  const token = (claims) =>
    system.as({
      iss: jwt.issuer,
      aud: 'bank',
      sub: 'u1',
      org: 'acme',
      scope: 'streambed/commands streambed/read',
      ...claims,
    });

  expect(await permissionsOf(token({ scope: '' }))).toEqual([]);
  expect(await permissionsOf(token({ aud: 'another' }))).toEqual([]);
  expect(await permissionsOf(token({ scope: 'streambed/append' }))).toEqual(['append']);
  expect(await permissionsOf(token())).toEqual(['commands', 'read']);
  // An operator has no tenant, and nobody else may lack one.
  expect(await permissionsOf(token({ scope: 'operate' }))).toEqual([]);
  expect(
    await permissionsOf(
      token({ scope: 'operate streambed/commands streambed/read', org: undefined }),
    ),
  ).toEqual(['admin']);

  const { events } = await token().read('/streams/Account-a');
  expect(events).toMatchObject([{ metadata: { tenantId: 'acme', userId: 'u1' } }]);
  const stranger = token({ org: 'other' });
  expect(await stranger.get('/streams/Account-a')).toMatchObject({ status: 404 });
  expect(await stranger.get('/streams/Account-a', { 'x-tenant-id': 'acme' })).toMatchObject({
    status: 403,
  });
  expect(await token().post('/commands/Deposit', deposit, { 'x-user-id': 'u2' })).toMatchObject({
    status: 403,
  });

  const close = async (claims) => (await token(claims).post('/commands/Close', { id: 'a' })).status;
  expect(await close({ level: 'manager' })).toBe(403);
  expect(await close({ level: 'manager', scope: 'streambed/commands close' })).toBe(200);
  await system.settle();
});

test('the grants also cover a lost stream record, a retry and a timer, and a failure logs no payload', async () => {
  const statuses = [503];
  const faults = {
    isLost: ({ dynamodb }) => dynamodb.Keys.version.N === '1',
    answerHook: () => ({ status: statuses.pop() }),
  };
  const grant = (bank, stack) =>
    bank.grant(
      new Role(stack, 'Caller', { assumedBy: new AccountRootPrincipal() }),
      'commands',
      'read',
    );
  const system = await deployBank({}, grant, faults);
  const api = system.as(system.find(/^Caller/).Ref);
  system.tolerate(/Message not delivered|Command failed/);
  await api.post('/commands/Deposit', { id: 'a', amount: 5 });
  await api.post('/commands/Withdraw', { id: 'a', amount: 1 });
  expect(await api.post('/commands/Charge', { card: 'private-card' })).toMatchObject({
    status: 500,
  });

  // With no sweep, both rest on the functions' own delayed wake-ups.
  const progress = async () => {
    await system.settle();
    return [
      (await api.read('/log')).events.map(({ type }) => type),
      system.receiver.requests.length,
    ];
  };
  await expect.poll(progress, { interval: 250 }).toEqual([['Deposited', 'Withdrawn', 'Closed'], 2]);
  expect(system.logs.join()).toContain('ERR_BAD_REQUEST');
  expect(system.logs.join()).not.toContain('private-card');
});
