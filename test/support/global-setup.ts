import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findJava, startDynamoDbLocal } from '../../packages/local/dynamodb-local.ts';

export default async function startSharedDynamoDb(project) {
  const java = findJava();
  if (!java) throw new Error('The tests run DynamoDB Local, which needs Java 17 or later');
  const folder = mkdtempSync(join(tmpdir(), 'streambed-test-'));
  const dynamoDb = await startDynamoDbLocal(java, folder, { inMemory: true });
  project.provide('dynamoDbEndpoint', dynamoDb.endpoint);
  return async () => {
    await dynamoDb.stop();
    rmSync(folder, { recursive: true });
  };
}
