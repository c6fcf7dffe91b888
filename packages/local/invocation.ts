import { randomUUID } from 'node:crypto';
import type { Context } from 'aws-lambda';
import { FUNCTIONS, type FunctionName } from '../../functions/topology.ts';

export const REGION = 'us-east-1';
export const ACCOUNT = '000000000000';

/** Calls a function's current handler with an event in the shape that AWS would send. */
export type Invoke<Event, Result> = (event: Event) => Promise<Result>;

export function lambdaContext(name: FunctionName): Context {
  const { timeoutSeconds, memoryMb } = FUNCTIONS[name];
  const deadline = performance.now() + timeoutSeconds * 1000;
  const unsupported = () => {
    throw new Error('Handlers answer with a promise');
  };
  return {
    awsRequestId: randomUUID(),
    functionName: name,
    functionVersion: '$LATEST',
    invokedFunctionArn: `arn:aws:lambda:${REGION}:${ACCOUNT}:function:${name}`,
    memoryLimitInMB: String(memoryMb),
    logGroupName: `/aws/lambda/${name}`,
    logStreamName: 'local',
    callbackWaitsForEmptyEventLoop: false,
    getRemainingTimeInMillis: () => Math.max(0, Math.round(deadline - performance.now())),
    done: unsupported,
    fail: unsupported,
    succeed: unsupported,
  };
}
