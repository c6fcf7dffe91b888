import { forward, serve } from '../support/aws.ts';
import { allows, statementsOfRole } from './iam.ts';
import { arn } from './template.ts';

const inTable = (action, { TableName, Key, Item, ExpressionAttributeValues }) => ({
  action: `dynamodb:${action}`,
  resource: arn('dynamodb', `table/${TableName}`),
  context: { 'dynamodb:LeadingKeys': ((Key ?? Item)?.pk ?? ExpressionAttributeValues[':pk']).S },
});
const onBus = (action, bus = 'default') => ({
  action: `events:${action}`,
  resource: bus.startsWith('arn:') ? bus : arn('events', `event-bus/${bus}`),
});

/** By service, what a call needs. Batches and transactions go by the actions within them. */
const NEEDS = {
  DynamoDB(action, input) {
    if (action === 'BatchGetItem')
      return Object.entries(input.RequestItems).flatMap(([TableName, { Keys }]) =>
        Keys.map((Key) => inTable(action, { TableName, Key })),
      );
    if (action !== 'TransactWriteItems') return [inTable(action, input)];
    return input.TransactItems.flatMap(Object.entries).map(([kind, item]) =>
      inTable(`${kind}Item`, item),
    );
  },
  // DynamoDB Local starts an iterator with its stream's ARN.
  DynamoDBStreams: (action, { StreamArn, ShardIterator }) => [
    { action: `dynamodb:${action}`, resource: StreamArn ?? /arn:[^|]+/.exec(ShardIterator)[0] },
  ],
  AmazonSQS: (action, { QueueUrl }) => [
    {
      action: `sqs:${action.replace(/Batch$/, '')}`,
      resource: arn('sqs', QueueUrl.split('/').at(-1)),
    },
  ],
  SNS: (action, { TopicArn }) => [
    { action: `sns:${action.replace(/Batch$/, '')}`, resource: TopicArn },
  ],
  AWSEvents: (action, { Entries, Name }) =>
    Entries?.map(({ EventBusName }) => onBus(action, EventBusName)) ?? [onBus(action, Name)],
  eks: (action, { name }) => [{ action: `eks:${action}`, resource: arn('eks', `cluster/${name}`) }],
  secretsmanager: (action, { SecretId }) => [
    { action: `secretsmanager:${action}`, resource: SecretId },
  ],
};

function callOf({ url, headers, body }) {
  const [, name] = /^\/clusters\/([^/]+)$/.exec(url) ?? [];
  if (name) return { service: 'eks', action: 'DescribeCluster', input: { name } };
  const [, service, action] = /^([A-Za-z]+)\w*\.(\w+)$/.exec(headers['x-amz-target']) ?? [];
  if (service) return { service, action, input: JSON.parse(body) };
  const input = Object.fromEntries(new URLSearchParams(body));
  return { service: 'SNS', action: input.Action, input };
}

/**
 * The one AWS endpoint that functions see. A request's access key is the name of its role, whose
 * policies it has to pass before it reaches an emulator.
 */
export async function startGuard(template, { database, sqsUrl, busUrl, secrets, clusters }, fail) {
  const endpoints = {
    DynamoDB: database.endpoint,
    DynamoDBStreams: database.endpoint,
    AmazonSQS: sqsUrl,
    SNS: sqsUrl,
    AWSEvents: busUrl,
  };
  const pass = (request) => {
    const role = /Credential=([^/]+)/.exec(request.headers.authorization)[1];
    const { service, action, input } = callOf(request);
    for (const need of NEEDS[service](action, input)) {
      if (!allows(statementsOfRole(template, role), need))
        throw new Error(`${role} may not ${need.action} on ${need.resource}`);
    }
    if (service === 'secretsmanager') return { body: { SecretString: secrets[input.SecretId] } };
    if (service === 'eks') return { body: { cluster: clusters[input.name] } };
    const authorization = request.headers.authorization.replace(role, database.accessKeyId);
    return forward(endpoints[service], {
      ...request,
      headers: { ...request.headers, authorization },
    });
  };
  return serve(async (request) => {
    try {
      return await pass(request);
    } catch (error) {
      fail(error.message);
      return { status: 400, body: { __type: 'AccessDeniedException', message: error.message } };
    }
  });
}
