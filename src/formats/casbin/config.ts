import { PolicyError } from '../../policy/policy-error.js';
import { show } from '../../policy/words.js';

/** One `key = value` of a model. */
export interface Definition {
  readonly value: string;
  readonly line: number;
}

const KEYS = new Map([
  ['request_definition', 'r'],
  ['policy_definition', 'p'],
  ['role_definition', 'g'],
  ['policy_effect', 'e'],
  ['matchers', 'm'],
]);

/** Refuses a model. The line goes into the message, because a problem's own line is one of the policy. */
export function refuseModel(line: number | undefined, ...messages: string[]): never {
  const where = line === undefined ? 'The model' : `The model, line ${line}`;
  throw new PolicyError(messages.map((message) => ({ place: [], message: `${where}: ${message}` })));
}

/** The definitions of a model, by key. Each section may have only its first. */
export function readDefinitions(text: string): ReadonlyMap<string, Definition> {
  const definitions = new Map<string, Definition>();
  let [section, pending] = ['', ''];
  for (const [index, raw] of text.split(/\r\n?|\n/).entries()) {
    const [line, content] = [index + 1, raw.replace(/[#;].*/s, '').trim()];
    if (content === '') continue;
    if (content.endsWith('\\')) pending += content.slice(0, -1);
    else if (pending === '' && /^\[.*\]$/.test(content)) {
      section = content.slice(1, -1);
      if (!KEYS.has(section))
        refuseModel(line, `The section ${show(section)} cannot be expressed. Remove it.`);
    } else {
      const [, key = '', value] = /^(\w+)\s*=(.*)$/s.exec(pending + content) ?? [];
      if (value === undefined)
        refuseModel(line, `${show(content)} is no definition. Write it like "r = sub, obj, act".`);
      if (key !== KEYS.get(section) || definitions.has(key))
        refuseModel(
          line,
          `${show(key)} in [${section}] cannot be expressed. Only one each of r, p, g, e and m is read.`,
        );
      definitions.set(key, { value: value.trim(), line });
      pending = '';
    }
  }
  if (pending !== '') refuseModel(undefined, 'It ends in a backslash. Check that the file is whole.');
  for (const [name, key] of KEYS) {
    if (key !== 'g' && !definitions.has(key))
      refuseModel(undefined, `It has no "${key}" in [${name}]. Check that --model names the .conf file.`);
  }
  return definitions;
}
