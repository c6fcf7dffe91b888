/** Undefined for text that is not JSON. */
export function tryJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Passes over the warnings and notices that a CLI prints between them. */
export function jsonLines(output: string): unknown[] {
  return output.split('\n').flatMap((line) => tryJson(line.trim()) ?? []);
}
