import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { launch, streambed, temporaryFolder } from './support/cli.ts';
import { descendantsOf, stillRunning } from './support/processes.ts';

async function expectAllToEnd(child, signal, helper) {
  await expect
    .poll(() =>
      descendantsOf(child)
        .map(({ command }) => command)
        .join(),
    )
    .toContain(helper);
  const family = [child, ...descendantsOf(child)];
  onTestFinished(() => {
    for (const { pid } of stillRunning(family)) process.kill(pid, 'SIGKILL');
  });
  child.kill(signal);
  await expect.poll(() => stillRunning(family)).toEqual([]);
}

function stuckApp() {
  const app = join(temporaryFolder(), 'app.ts');
  writeFileSync(app, "console.log('stuck'); while (true);");
  return app;
}

test('a kill -9 while DynamoDB Local starts leaves no process', async () => {
  const { child } = streambed(['dev', '--port', '0', '--data', temporaryFolder()]);
  await expectAllToEnd(child, 'SIGKILL', 'DynamoDBLocal.jar');
});

test('a backend that is stopped while it watches leaves none', async () => {
  const dev = streambed(['dev', '--port', '0', '--store', 'memory']);
  await dev.ready();
  await expectAllToEnd(dev.child, 'SIGTERM', 'esbuild');
});

test('Ctrl-C ends an app that is stuck in a loop', async () => {
  const { child, output } = streambed(['dev', stuckApp()]);
  await expect.poll(output).toContain('stuck');
  await expectAllToEnd(child, 'SIGINT', 'esbuild');
});

test('so does the end of the npm that started it', async () => {
  const { child, output } = launch('npm', ['start', '--ignore-scripts', '--', stuckApp()]);
  await expect.poll(output).toContain('stuck');
  await expectAllToEnd(child, 'SIGKILL', 'esbuild');
});
