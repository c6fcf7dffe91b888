import { type ChildProcess, spawn } from 'node:child_process';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';

/**
 * Ends the processes that `start` spawns with this one, even when this one is killed outright.
 * They are found through Node, because esbuild does not hand out its own.
 */
export function tethered<Result>(start: () => Result): Result {
  const children: ChildProcess[] = [];
  const collect = (message: unknown) =>
    children.push((message as { process: ChildProcess }).process);
  subscribe('child_process', collect);
  try {
    return start();
  } finally {
    unsubscribe('child_process', collect);
    children.forEach(tether);
  }
}

function tether(child: ChildProcess): void {
  // Windows does that by itself.
  if (process.platform === 'win32' || child.pid === undefined) return;
  // Nothing is written to the pipe, so `read` returns when our end of it is closed. The guard has a
  // process group of its own, so that it survives Ctrl-C.
  const guard = spawn('/bin/sh', ['-c', 'read -r _; kill -KILL "$1"', 'sh', String(child.pid)], {
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
  });
  guard.unref();
  child.once('exit', () => guard.kill('SIGKILL'));
}
