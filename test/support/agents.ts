import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { temporaryFolder } from './cli.ts';

export const VERDICT = { relation: 'conflicts_with', confidence: 0.9, reasoning: 'They differ.' };

export const claudeResult = (fields) => ({
  type: 'result',
  subtype: 'success',
  is_error: false,
  result: JSON.stringify(VERDICT),
  modelUsage: { 'claude-haiku-4-5': { inputTokens: 400, outputTokens: 40 } },
  ...fields,
});

// It notes each call, and acts on the first reply whose `when` is in its arguments or input.
const PROGRAM = `
  const fs = require('node:fs');
  const args = process.argv.slice(2);
  const input = fs.readFileSync(0, 'utf8');
  const replies = JSON.parse(fs.readFileSync(__filename + '.replies', 'utf8'));
  const reply = replies.find(({ when = '' }) => (args.join(' ') + input).includes(when));
  const forever = 'process.on("SIGTERM", () => {}); setTimeout(() => {}, 120000)';
  const child = reply.forks && require('node:child_process').spawn(process.execPath, ['-e', forever], { stdio: 'inherit' });
  const pids = child ? [process.pid, child.pid] : [process.pid];
  const call = { args, input, pids, env: process.env, cwd: process.cwd(), files: fs.readdirSync('.') };
  fs.appendFileSync(__filename + '.calls', JSON.stringify(call) + '\\n');
  if (reply.hangs) eval(forever);
  else process.stderr.write(reply.stderr ?? '', () =>
    process.stdout.write(reply.stdout ?? '', () => process.exit(reply.code ?? 0)));`;

/** A stand-in for an agent CLI, alone on a PATH, so that an installed one can never run. */
export function standIn(name, ...replies) {
  const folder = temporaryFolder();
  const file = join(folder, name);
  writeFileSync(file, `#!${process.execPath}${PROGRAM}`, { mode: 0o755 });
  const printed = (stdout) => (typeof stdout === 'object' ? JSON.stringify(stdout) : stdout);
  const reply = (...all) =>
    writeFileSync(
      `${file}.replies`,
      JSON.stringify(all.map((each) => ({ ...each, stdout: printed(each.stdout) }))),
    );
  reply(...replies);
  const lines = () => (existsSync(`${file}.calls`) ? readFileSync(`${file}.calls`, 'utf8') : '');
  return {
    file,
    environment: { PATH: folder },
    reply,
    calls: () =>
      lines()
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line)),
  };
}
