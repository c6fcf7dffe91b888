import { randomBytes } from 'node:crypto';
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { dynamoDbStores } from 'streambed/dynamodb';
import { inject } from 'vitest';
import { LOCAL_TABLES, localClient } from '../../packages/local/storage.ts';

/** DynamoDB Local keeps a database per access key, so each test can have an empty one. */
export function emptyDatabase() {
  return { endpoint: inject('dynamoDbEndpoint'), accessKeyId: randomBytes(8).toString('hex') };
}

/**
 * One process's stores on a database. `requests` lists every attempt that the SDK makes, and
 * `intercept` puts a function under the SDK's retries, where the network would be.
 */
export function connect(database, options = {}) {
  const client = new DynamoDBClient(localClient(database.endpoint, database.accessKeyId));
  const requests = [];
  let interceptor = (_request, send) => send();
  client.middlewareStack.add(
    (next, { commandName }) =>
      (args) => {
        const request = { name: commandName.replace(/Command$/, ''), input: args.input };
        requests.push(request);
        return interceptor(request, async () => {
          request.reply = await next(args);
          return request.reply;
        });
      },
    { step: 'finalizeRequest', priority: 'low' },
  );
  return {
    ...dynamoDbStores({ client, tables: LOCAL_TABLES, ...options }),
    client,
    requests,
    intercept(replacement = (_request, send) => send()) {
      interceptor = replacement;
    },
    /** The names of the requests that `action` made. */
    async requestsOf(action) {
      requests.length = 0;
      await action();
      return requests.map(({ name }) => name);
    },
  };
}

export async function emptyDynamoDb(options) {
  const database = emptyDatabase();
  const stores = connect(database, options);
  await stores.events.initialize();
  return { ...stores, another: () => connect(database, options) };
}

export function awsError(name, more = {}) {
  return Object.assign(new Error(name), { name, ...more });
}

/** An interceptor that applies `fault` to the first `times` requests of the given name. */
export function onFirst(name, fault, times = 1) {
  let left = times;
  return (request, send) => (request.name === name && left-- > 0 ? fault(request, send) : send());
}

export async function loseReply(_request, send) {
  await send();
  throw awsError('TimeoutError');
}
