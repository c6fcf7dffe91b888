import { resolve } from 'node:path';
import { AssetHashType, CfnOutput, DockerImage, Duration } from 'aws-cdk-lib';
import { HttpApi, HttpMethod } from 'aws-cdk-lib/aws-apigatewayv2';
import { HttpIamAuthorizer } from 'aws-cdk-lib/aws-apigatewayv2-authorizers';
import { HttpLambdaIntegration } from 'aws-cdk-lib/aws-apigatewayv2-integrations';
import type { Table } from 'aws-cdk-lib/aws-dynamodb';
import { Rule, Schedule } from 'aws-cdk-lib/aws-events';
import { SqsQueue } from 'aws-cdk-lib/aws-events-targets';
import {
  Architecture,
  Code,
  Function as Lambda,
  Runtime,
  StartingPosition,
} from 'aws-cdk-lib/aws-lambda';
import { DynamoEventSource, SqsEventSource } from 'aws-cdk-lib/aws-lambda-event-sources';
import { Queue } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import {
  FUNCTIONS,
  type FunctionName,
  QUEUES,
  type QueueName,
  ROUTES,
  SWEEP_MINUTES,
  VARIABLES,
} from '../functions/topology.ts';
import { buildIdOf, bundleFunction } from '../packages/bundling/bundle.ts';
import { TABLES, type TableNames } from '../packages/dynamodb/tables.ts';
import { createTable } from './tables.ts';

export interface StreambedProps {
  /** The file whose default export is the app. */
  app: string;
}

/** A whole backend for one app, behind an HTTP API that takes IAM-signed requests. */
export class Streambed extends Construct {
  readonly api: HttpApi;
  readonly tables: Record<keyof TableNames, Table>;
  readonly #queues: Record<QueueName, Queue>;

  constructor(scope: Construct, id: string, props: StreambedProps) {
    super(scope, id);
    this.api = new HttpApi(this, 'Api', { defaultAuthorizer: new HttpIamAuthorizer() });
    this.tables = {
      events: createTable(this, 'Events', TABLES.events),
      state: createTable(this, 'State', TABLES.state),
    };
    this.#queues = Object.fromEntries(
      QUEUES.map((name) => [name, this.#createQueue(name)]),
    ) as Record<QueueName, Queue>;
    new Rule(this, 'Sweep', {
      schedule: Schedule.rate(Duration.minutes(SWEEP_MINUTES)),
      targets: Object.values(this.#queues).map((queue) => new SqsQueue(queue)),
    });

    const appFile = resolve(props.app);
    const buildId = buildIdOf(appFile);
    for (const name of Object.keys(FUNCTIONS) as FunctionName[]) {
      const lambda = this.#createFunction(name, appFile, buildId);
      this.#grant(name, lambda);
      this.#trigger(name, lambda);
    }
    new CfnOutput(this, 'Url', { value: this.api.apiEndpoint });
  }

  #createQueue(name: QueueName): Queue {
    // Six times the function's timeout, as Lambda's guide advises.
    const visibilityTimeout = Duration.seconds(6 * FUNCTIONS[name].timeoutSeconds);
    return new Queue(this, `${name}Queue`, { visibilityTimeout, enforceSSL: true });
  }

  #createFunction(name: FunctionName, appFile: string, buildId: string): Lambda {
    const local = {
      tryBundle(outdir: string) {
        bundleFunction(name, appFile, outdir);
        return true;
      },
    };
    return new Lambda(this, `${name}Function`, {
      runtime: Runtime.NODEJS_24_X,
      architecture: Architecture.ARM_64,
      handler: 'index.handler',
      // The CDK insists on an image, which local bundling never uses.
      code: Code.fromAsset(resolve(appFile, '..'), {
        assetHashType: AssetHashType.OUTPUT,
        bundling: { image: DockerImage.fromRegistry('unused'), command: [name, appFile], local },
      }),
      timeout: Duration.seconds(FUNCTIONS[name].timeoutSeconds),
      memorySize: FUNCTIONS[name].memoryMb,
      environment: { [VARIABLES.buildId]: buildId },
    });
  }

  #grant(name: FunctionName, lambda: Lambda): void {
    const { access, wakes } = FUNCTIONS[name];
    for (const table of ['events', 'state'] as const) {
      this.tables[table].grant(lambda, ...access[table].map((action) => `dynamodb:${action}`));
      lambda.addEnvironment(VARIABLES.table(table), this.tables[table].tableName);
    }
    for (const queue of wakes) {
      this.#queues[queue].grant(lambda, 'sqs:SendMessage');
      lambda.addEnvironment(VARIABLES.queue(queue), this.#queues[queue].queueUrl);
    }
  }

  #trigger(name: FunctionName, lambda: Lambda): void {
    const { trigger } = FUNCTIONS[name];
    if (trigger.kind === 'http') {
      const integration = new HttpLambdaIntegration(name, lambda);
      for (const { method, path } of ROUTES)
        this.api.addRoutes({ path, methods: [HttpMethod[method]], integration });
    } else if (trigger.kind === 'stream') {
      const { batchSize } = trigger;
      const source = {
        batchSize,
        startingPosition: StartingPosition.TRIM_HORIZON,
        reportBatchItemFailures: true,
      };
      lambda.addEventSource(new DynamoEventSource(this.tables.events, source));
    } else if (trigger.kind === 'queue') {
      const { batchSize, maxConcurrency } = trigger;
      const source = { batchSize, maxConcurrency, reportBatchItemFailures: true };
      lambda.addEventSource(new SqsEventSource(this.#queues[trigger.queue], source));
    }
  }
}
