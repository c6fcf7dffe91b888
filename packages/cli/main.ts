import { readFileSync } from 'node:fs';
import { Command, InvalidArgumentError, Option } from 'commander';
import { packageFile } from '../bundling/package-files.ts';
import type { DevFlags } from './dev.ts';
import type { InitFlags } from './init/init.ts';
import { endWithSignalOrNpm } from './lifetime.ts';
import type { ReplayFlags } from './replay.ts';
import type { SignalsFlags } from './signals.ts';
import { printable } from './terminal.ts';

function port(value: string): number {
  if (/^\d+$/.test(value) && Number(value) <= 65_535) return Number(value);
  throw new InvalidArgumentError('It must be a number from 0 to 65535.');
}

function httpUrl(value: string): string {
  if (URL.canParse(value) && /^https?:$/.test(new URL(value).protocol)) return value;
  throw new InvalidArgumentError('It must be a URL such as http://127.0.0.1:8000.');
}

function nonEmpty(value: string): string {
  if (value !== '') return value;
  throw new InvalidArgumentError('It must not be empty.');
}

function names(value: string, earlier: string[] = []): string[] {
  return [...earlier, ...value.split(',').map((name) => nonEmpty(name.trim()))];
}

const { version } = JSON.parse(readFileSync(packageFile('package.json'), 'utf8'));
const program = new Command('streambed')
  .description('A serverless event-sourcing backend for AWS')
  .version(version);

// Each command loads its code only when it runs, which keeps the others quick.
program
  .command('dev')
  .description('run an app on this machine, with the real Lambda handlers')
  .argument(
    '[app]',
    'the file that exports the app (default: app.ts or src/app.ts, or else the sample shop)',
  )
  .option('--port <number>', 'the port, on 127.0.0.1', port, 4000)
  .option('--bus-port <number>', "EventBridge's port (default: a free one)", port)
  .option('--sqs-port <number>', 'the port of SQS and SNS (default: a free one)', port)
  .option('--data <folder>', 'where data is kept between runs', nonEmpty, '.streambed')
  .addOption(
    new Option('--store <store>', 'default: dynamodb, or memory without Java').choices([
      'dynamodb',
      'memory',
    ]),
  )
  .option('--dynamodb-endpoint <url>', 'use a DynamoDB that is already running', httpUrl)
  .option('--token <token>', 'require "Authorization: Bearer <token>"', nonEmpty)
  .option('--kubeconfig <file>', "poll the cluster of this file's current context", nonEmpty)
  .option('--namespace <names>', 'poll only these, separated by commas', names)
  .option('--verbose', 'log every command')
  .action(async (app: string | undefined, flags: DevFlags) => {
    endWithSignalOrNpm();
    await (await import('./dev.ts')).dev(app, flags);
  });

program
  .command('init')
  .description('write a small app with a test and a CDK stack; no file is overwritten')
  .argument('[folder]', 'where to write it', nonEmpty, '.')
  .option(
    '--from <source>',
    'the tarball, git URL or checkout of Streambed to depend on (default: that of this copy)',
    nonEmpty,
  )
  .action(async (folder: string, flags: InitFlags) =>
    (await import('./init/init.ts')).init(folder, flags),
  );

program
  .command('signals')
  .description('judge Kubernetes objects and OTLP traces or logs, with no backend')
  .argument('<files...>', 'JSON, JSON Lines, YAML or OTLP protobuf; - is standard input')
  .option('--now <time>', 'judge as of this time, such as 2030-01-31T12:00:00Z')
  .option('--namespace <names>', 'judge only these, separated by commas', names)
  .option('--all', "do not cap a service's signals")
  .option('--json', 'print one JSON array')
  .action(async (files: string[], flags: SignalsFlags) =>
    (await import('./signals.ts')).signals(files, flags),
  );

program
  .command('replay')
  .description('play a short recorded outage into a local backend, and show its incident')
  .option('--url <url>', 'the backend', httpUrl, 'http://127.0.0.1:4000')
  .option('--token <token>', "the backend's token", nonEmpty)
  .option('--json', 'print the incident as JSON')
  .action(async (flags: ReplayFlags) => (await import('./replay.ts')).replay(flags));

try {
  await program.parseAsync();
} catch (error) {
  console.error(printable(error instanceof Error ? error.message : String(error)));
  process.exit(1);
}
