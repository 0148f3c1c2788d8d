import { parseXml, XmlElement, XmlError, XmlText } from '@rgrove/parse-xml';
import { PolicyError, refusePolicy } from '../policy/policy-error.js';
import { show } from '../policy/words.js';
import { linesOf, refuseAt } from './decode.js';
import type { Element } from './xml.js';

const MOST_LEVELS = 64;
const TOO_DEEP = `The elements are nested more than ${MOST_LEVELS} levels deep. Check that this is the right file.`;
const SCHEMA_HINTS = 'http://www.w3.org/2001/XMLSchema-instance';

/** Reads XML whose elements are all in one namespace, under any prefix. Nothing outside the text is ever opened. */
export function readXml(text: string, namespace: string): Element {
  const declaration = text.search(/<!(DOCTYPE|ENTITY)/i);
  if (declaration >= 0)
    refuseAt(
      text,
      declaration,
      'A DTD or an entity is not read, since it could name other files. Remove it.',
    );
  // Blank lines before the XML declaration, as from pasting, are harmless.
  const margin = text.length - text.trimStart().length;
  const lineAt = linesOf(text);

  function convert(source: XmlElement, outer: ReadonlyMap<string, string>, level: number): Element {
    const line = lineAt(source.start + margin);
    const stop = (message: string): never => {
      throw new PolicyError([{ place: [], message, line }]);
    };
    if (level > MOST_LEVELS) stop(TOO_DEEP);
    const given = Object.entries(source.attributes);
    const declared = given.flatMap(([key, uri]) =>
      isDeclaration(key) ? [[key.slice(6), uri] as const] : [],
    );
    const scope = declared.length > 0 ? new Map([...outer, ...declared]) : outer;
    const [prefix, name] = split(source.name);
    if (scope.get(prefix) !== namespace)
      stop(
        `<${name}> is in the namespace ${show(scope.get(prefix) ?? '')}. Only ${show(namespace)} is read.`,
      );
    const isOwn = (key: string): boolean =>
      !isDeclaration(key) && !(key.includes(':') && scope.get(split(key)[0]) === SCHEMA_HINTS);
    return {
      name,
      attributes: Object.fromEntries(given.filter(([key]) => isOwn(key))),
      children: source.children.flatMap((child) =>
        child instanceof XmlElement ? convert(child, scope, level + 1) : [],
      ),
      text: source.children.map((child) => (child instanceof XmlText ? child.text : '')).join(''),
      line,
    };
  }
  return convert(parse(text, margin), new Map(), 1);
}

const isDeclaration = (key: string): boolean => /^xmlns(:|$)/.test(key);

function split(name: string): [prefix: string, local: string] {
  const colon = name.indexOf(':');
  return [name.slice(0, Math.max(colon, 0)), name.slice(colon + 1)];
}

function parse(text: string, margin: number): XmlElement {
  try {
    return parseXml(text.slice(margin), { includeOffsets: true }).root as XmlElement;
  } catch (error) {
    // The parser is recursive, and has no limit of its own.
    if (error instanceof RangeError) refusePolicy(TOO_DEEP);
    if (!(error instanceof XmlError)) throw error;
    const fault = error.message.replace(/ \(line \d+, column \d+\).*/s, '').slice(0, 200);
    const line = linesOf(text)(margin) + error.line - 1;
    throw new PolicyError([{ place: [], message: `This is not XML (${fault}). Correct it.`, line }]);
  }
}
