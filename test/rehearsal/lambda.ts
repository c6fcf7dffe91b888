import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';
import { onTestFinished } from 'vitest';
import { REGION } from '../../packages/local/invocation.ts';
import { allows, statementsOfRole } from './iam.ts';
import { arn } from './template.ts';

/** A function's asset in a thread of its own, which has the template's variables and no others. */
export function lambdaOf(template, { id, get, Metadata }, { assembly, endpoint, log }) {
  const role = get('Role').split('/').at(-1);
  const [file, exportName] = get('Handler').split('.');
  const env = {
    ...get('Environment').Variables,
    AWS_REGION: REGION,
    AWS_ACCESS_KEY_ID: role,
    AWS_SECRET_ACCESS_KEY: 'rehearsal',
    AWS_ENDPOINT_URL: endpoint,
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
  };
  const logStream = arn('logs', `log-group:${get('LoggingConfig').LogGroup}:log-stream:1`);
  for (const action of ['logs:CreateLogStream', 'logs:PutLogEvents']) {
    if (!allows(statementsOfRole(template, role), { action, resource: logStream }))
      throw new Error(`${role} may not ${action}`);
  }

  // A consumer may wake itself only after a minute's work, which no test waits for.
  for (const [, url] of Object.entries(env).filter(([name]) => name.endsWith('_QUEUE_URL'))) {
    const need = { action: 'sqs:SendMessage', resource: arn('sqs', url.split('/').at(-1)) };
    if (!allows(statementsOfRole(template, role), need))
      throw new Error(`${role} may not ${need.action}`);
  }

  let worker;
  let invocation;
  function start() {
    const { href: url } = pathToFileURL(join(assembly, Metadata['aws:asset:path'], `${file}.mjs`));
    worker = new Worker(new URL('sandbox.js', import.meta.url), {
      env,
      execArgv: [],
      workerData: { url, exportName },
    });
    worker.on('message', (message) =>
      'log' in message ? log(id, message.log) : invocation.resolve(message.result),
    );
    worker.on('error', ({ message }) => invocation.reject(new Error(`${id} crashed: ${message}`)));
    onTestFinished(() => worker.terminate());
  }

  return {
    role,
    timeoutSeconds: get('Timeout'),
    invoke: (event) =>
      new Promise((resolve, reject) => {
        invocation = { resolve, reject };
        if (!worker) start();
        const context = {
          awsRequestId: randomUUID(),
          functionName: id,
          invokedFunctionArn: arn('lambda', `function:${id}`),
          memoryLimitInMB: String(get('MemorySize')),
        };
        worker.postMessage({ event, context, timeoutMs: get('Timeout') * 1000 });
      }),
  };
}
