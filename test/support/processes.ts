import { execFileSync } from 'node:child_process';

/** Without those that have ended and only wait to be collected. */
function processes() {
  const table = execFileSync('ps', ['-A', '-o', 'pid=,ppid=,stat=,args='], { encoding: 'utf8' });
  return [...table.matchAll(/^ *(\d+) +(\d+) +[^Z ]\S* +(.*)$/gm)].map(
    ([, pid, parent, command]) => ({
      pid: Number(pid),
      parent: Number(parent),
      command,
    }),
  );
}

export function descendantsOf({ pid }, all = processes()) {
  return all
    .filter(({ parent }) => parent === pid)
    .flatMap((child) => [child, ...descendantsOf(child, all)]);
}

export function stillRunning(family) {
  return processes().filter(({ pid }) => family.some((member) => member.pid === pid));
}
