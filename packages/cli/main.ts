import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { packageFile } from '../bundling/package-files.ts';
import { addConflictsCommand } from './conflicts/command.ts';
import type { DevFlags } from './dev.ts';
import type { InitFlags } from './init/init.ts';
import { endWithSignalOrNpm } from './lifetime.ts';
import { adapterOption, httpUrl, LOCAL_URL, nonEmpty, port } from './options.ts';
import type { ReplayFlags } from './replay.ts';
import type { SignalsFlags } from './signals.ts';
import { addStoreCommands } from './store-commands.ts';
import { printable, withoutCredentials } from './terminal.ts';

function names(value: string, earlier: string[] = []): string[] {
  return [...earlier, ...value.split(',').map((name) => nonEmpty(name.trim()))];
}

const { version } = JSON.parse(readFileSync(packageFile('package.json'), 'utf8'));
const program = new Command('streambed')
  .description('A serverless event-sourcing backend for AWS')
  .version(version)
  .configureOutput({ outputError: (text, write) => write(withoutCredentials(text)) });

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
  .option(
    '--store <store>',
    'dynamodb, memory or postgres://… (default: dynamodb, or memory without Java)',
  )
  .option('--documents <url>', 'keep the state of sagas and the outbox there (default: in --store)')
  .option('--views <url>', 'keep views there, such as postgres://… or mongodb://…')
  .option('--snapshots <url>', 'keep snapshots there, such as redis://…')
  .addOption(adapterOption())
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
  .option('--url <url>', 'the backend', httpUrl, LOCAL_URL)
  .option('--token <token>', "the backend's token", nonEmpty)
  .option('--json', 'print the incident as JSON')
  .action(async (flags: ReplayFlags) => (await import('./replay.ts')).replay(flags));

addStoreCommands(program);
addConflictsCommand(program);

try {
  await program.parseAsync();
} catch (error) {
  console.error(
    printable(withoutCredentials(error instanceof Error ? error.message : String(error))),
  );
  process.exit(1);
}
