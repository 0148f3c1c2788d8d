import type { PolicyProblem } from '../../policy/policy-error.js';
import { show } from '../../policy/words.js';
import type { Element } from '../xml.js';

/** Attributes that change no decision. */
const LABELS = ['RuleId', 'Version'];

/** Inside a value, an engine may take a description for part of the text. */
const partsOf = ({ name, children }: Element): Element[] =>
  children.filter((child) => child.name !== 'Description' || name === 'AttributeValue');
const isString = ({ attributes }: Element): boolean => attributes.DataType?.endsWith('#string') === true;

/** A problem with an element that is outside the subset. */
export function outside({ line }: Element, cause: string): PolicyProblem {
  return { place: [], line, message: `${cause} Only the subset that "--to xacml" writes is read.` };
}

/** The first place at which an element from a file says something else than the one that Gateweave would write. */
export function firstDifference(found: Element, expected: Element): PolicyProblem | undefined {
  const { name } = found;
  if (name !== expected.name)
    return outside(found, `<${name}> cannot be expressed in place of <${expected.name}>.`);
  for (const key of Object.keys({ ...expected.attributes, ...found.attributes })) {
    const [given, wanted] = [found.attributes[key], expected.attributes[key]];
    if (given === wanted || LABELS.includes(key)) continue;
    if (given === undefined) return outside(found, `<${name}> lacks ${key}=${show(wanted)}.`);
    const instead = typeof wanted === 'string' ? `, in place of ${show(wanted)}` : '';
    return outside(found, `${key}=${show(given)} cannot be expressed${instead}.`);
  }
  const text = name === 'AttributeValue' && isString(found) ? found.text : found.text.trim();
  if (!isSameValue(found, text, expected.text))
    return outside(found, `<${name}> holds ${show(text)}, where ${show(expected.text)} belongs.`);
  const [parts, wantedParts] = [partsOf(found), partsOf(expected)];
  for (const [index, part] of parts.entries()) {
    const wanted = wantedParts[index];
    const problem = wanted
      ? firstDifference(part, wanted)
      : outside(part, `<${part.name}> cannot be expressed here.`);
    if (problem) return problem;
  }
  const missing = wantedParts[parts.length];
  return missing && outside(found, `<${name}> lacks a <${missing.name}>.`);
}

function isSameValue({ attributes }: Element, text: string, wanted: string): boolean {
  const isDecimal = attributes.DataType?.endsWith('#double') && /^[+-]?\d+(\.\d*)?(e[+-]?\d+)?$/i.test(text);
  return isDecimal ? Number(text) === Number(wanted) : text === wanted;
}
