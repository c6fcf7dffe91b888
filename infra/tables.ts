import { RemovalPolicy } from 'aws-cdk-lib';
import { AttributeType, BillingMode, StreamViewType, Table } from 'aws-cdk-lib/aws-dynamodb';
import type { Construct } from 'constructs';
import type { TableShape } from '../packages/dynamodb/tables.ts';

const TYPES = { S: AttributeType.STRING, N: AttributeType.NUMBER };

/** These hold a team's only record of what happened, so they outlive the stack. */
export function createTable(scope: Construct, id: string, shape: TableShape): Table {
  const { partitionKey, sortKey, stream, timeToLiveAttribute } = shape;
  return new Table(scope, id, {
    partitionKey: { name: partitionKey.name, type: TYPES[partitionKey.type] },
    sortKey: { name: sortKey.name, type: TYPES[sortKey.type] },
    stream: stream && StreamViewType[stream],
    timeToLiveAttribute,
    billingMode: BillingMode.PAY_PER_REQUEST,
    pointInTimeRecoverySpecification: { pointInTimeRecoveryEnabled: true },
    deletionProtection: true,
    removalPolicy: RemovalPolicy.RETAIN,
  });
}
