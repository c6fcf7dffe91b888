const KNOWN: Record<number, [category: string, description: string]> = {
  1: ['GeneralError', 'The program reported an error'],
  2: ['ShellMisuse', 'A shell command or its arguments were wrong'],
  126: ['PermissionDenied', 'The command could not be executed'],
  127: ['CommandNotFound', 'The command does not exist in the image'],
  130: ['Interrupted', 'The program was interrupted by SIGINT'],
  134: ['Abort', 'The program aborted itself with SIGABRT'],
  139: ['SegmentationFault', 'The program touched memory that is not its own'],
  143: ['Terminated', 'The program was told to stop by SIGTERM'],
  255: ['OutOfRange', 'The exit status was out of range'],
};

export function explainExit({ exitCode = 0, reason = '' } = {}) {
  const [exitCodeCategory, exitCodeDescription] =
    exitCode === 0 || reason === 'OOMKilled'
      ? ['', '']
      : (KNOWN[exitCode] ?? ['NonZeroExit', `The program exited with code ${exitCode}`]);
  return { lastExitCode: exitCode, exitCodeCategory, exitCodeDescription };
}
