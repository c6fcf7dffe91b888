import { loadAll, YAMLException } from 'js-yaml';
import { tryJson } from '../core/support/json.ts';
import type { Batch } from './batch.ts';

/** A repeated key is no error, as for kubectl. More aliases could make a small file a huge one. */
const YAML_OPTIONS = { json: true, maxAliases: 20 };

const JSON_START = /(?<=\n)(?=[[{])/;
const YAML_START = /(?<=\n)(?=---\s)/;

/** Adds JSON, JSON Lines or YAML. A document that does not parse is rejected, and no other. */
export function addText(batch: Batch, text: string, name = ''): void {
  const isJson = /^\s*[[{]/.test(text);
  const whole = isJson ? tryJson(text) : undefined;
  if (whole) {
    batch.addDocument(whole, `${name}line 1`);
    return;
  }
  let line = 1;
  // In JSON Lines and in the output of `kubectl get --watch`, only a document starts a line.
  for (const part of text.replace(/\r\n?/g, '\n').split(isJson ? JSON_START : YAML_START)) {
    try {
      for (const document of isJson ? parseJson(part) : loadAll(part, YAML_OPTIONS))
        if (document !== null) batch.addDocument(document, `${name}line ${line}`);
    } catch (error) {
      // The parsers' own messages quote the text, which may hold a secret.
      if (error instanceof YAMLException)
        batch.reject(
          `${name}line ${line + (error.mark?.line ?? 0)}`,
          `is not YAML: ${error.reason}`,
        );
      else batch.reject(`${name}line ${line}`, 'is not valid JSON, or has been cut short');
    }
    line += part.split('\n').length - 1;
  }
}

function parseJson(part: string): unknown[] {
  return part.trim() === '' ? [] : [JSON.parse(part)];
}
