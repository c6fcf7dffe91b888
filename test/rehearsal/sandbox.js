import { parentPort, workerData } from 'node:worker_threads';

// Lambda's part inside one function: load the handler, pass on its log, and answer invocations.

for (const stream of [process.stdout, process.stderr]) {
  stream.write = (log) => parentPort.postMessage({ log: String(log) }) ?? true;
}

const { [workerData.exportName]: handler } = await import(workerData.url);

parentPort.on('message', async ({ event, context, timeoutMs }) => {
  const deadline = Date.now() + timeoutMs;
  const getRemainingTimeInMillis = () => deadline - Date.now();
  parentPort.postMessage({
    result: await handler(event, { ...context, getRemainingTimeInMillis }),
  });
});
