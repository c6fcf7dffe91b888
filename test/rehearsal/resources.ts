import { CreateTableCommand, DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { CreateTopicCommand, SNSClient } from '@aws-sdk/client-sns';
import { CreateQueueCommand, SQSClient } from '@aws-sdk/client-sqs';
import { ACCOUNT } from '../../packages/local/invocation.ts';
import { localClient } from '../../packages/local/storage.ts';
import { arn } from './template.ts';

/** Read by the other parts of the rehearsal, or of no effect on it. */
const WITHOUT_A_NAME = [
  ...[
    'IAM::Policy',
    'SQS::QueuePolicy',
    'SNS::TopicPolicy',
    'Lambda::Permission',
    'Lambda::EventSourceMapping',
  ],
  ...[
    'ApiGatewayV2::Route',
    'ApiGatewayV2::Stage',
    'EKS::AccessEntry',
    'Lambda::EventInvokeConfig',
    'CloudWatch::Alarm',
    'CloudWatch::Dashboard',
    'CDK::Metadata',
  ],
];

/** Creates the template's resources in the emulators, each named after its logical id. */
export async function createResources(template, { database, sqsUrl, secrets }) {
  const dynamoDb = new DynamoDBClient(localClient(database.endpoint, database.accessKeyId));
  const sqs = new SQSClient(localClient(sqsUrl));
  const sns = new SNSClient(localClient(sqsUrl));
  const named =
    (service, prefix, suffix = '') =>
    ({ id }) => ({ Ref: id, Arn: arn(service, prefix + id + suffix) });

  const create = {
    async 'DynamoDB::Table'({ id, get }) {
      const shape = Object.fromEntries(
        ['KeySchema', 'AttributeDefinitions', 'BillingMode'].map((name) => [name, get(name)]),
      );
      const StreamSpecification = get('StreamSpecification') && {
        StreamEnabled: true,
        ...get('StreamSpecification'),
      };
      const { TableDescription } = await dynamoDb.send(
        new CreateTableCommand({ TableName: id, ...shape, StreamSpecification }),
      );
      return {
        Ref: id,
        Arn: arn('dynamodb', `table/${id}`),
        StreamArn: TableDescription.LatestStreamArn,
      };
    },
    async 'SQS::Queue'({ id, get }) {
      const QueueName = get('FifoQueue') ? `${id}.fifo` : id;
      const Attributes = {
        VisibilityTimeout: String(get('VisibilityTimeout') ?? 30),
        ...(get('FifoQueue') && { FifoQueue: 'true' }),
      };
      await sqs.send(new CreateQueueCommand({ QueueName, Attributes }));
      return {
        Ref: `${sqsUrl}/${ACCOUNT}/${QueueName}`,
        Arn: arn('sqs', QueueName),
        visibilitySeconds: Number(Attributes.VisibilityTimeout),
      };
    },
    async 'SNS::Topic'({ id, get }) {
      const topic = get('FifoTopic')
        ? { Name: get('TopicName'), Attributes: { FifoTopic: 'true' } }
        : { Name: id };
      return { Ref: (await sns.send(new CreateTopicCommand(topic))).TopicArn };
    },
    'SecretsManager::Secret'({ id, get }) {
      const Ref = arn('secretsmanager', `secret:${id}-AbCdEf`);
      const { PasswordLength = 32, ExcludePunctuation } = get('GenerateSecretString');
      secrets[Ref] = ''.padEnd(PasswordLength, ExcludePunctuation ? 'aZ3' : 'aZ3!');
      return { Ref };
    },
    'Events::EventBus': ({ get }) => ({
      Ref: get('Name'),
      Arn: arn('events', `event-bus/${get('Name')}`),
    }),
    'Events::Rule': named('events', 'rule/'),
    'IAM::Role': named('iam', 'role/'),
    'Lambda::Function': named('lambda', 'function:'),
    'Logs::LogGroup': named('logs', 'log-group:', ':*'),
    'ApiGatewayV2::Api': ({ id }) => ({ Ref: id }),
    'ApiGatewayV2::Authorizer': ({ id }) => ({ Ref: id }),
    'ApiGatewayV2::Integration': ({ id }) => ({ Ref: id }),
  };

  for (const { Type } of Object.values(template.json.Resources)) {
    const type = Type.replace('AWS::', '');
    if (!create[type] && !WITHOUT_A_NAME.includes(type))
      throw new Error(`The rehearsal has no ${Type}`);
  }
  for (const [type, make] of Object.entries(create)) {
    for (const resource of template.all(type)) template.created[resource.id] = await make(resource);
  }
  return { sqs, sns };
}
