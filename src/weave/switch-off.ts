import { isAspect, type Member } from '../model/declare.js';
import { quoted, type Report, suggest } from '../model/problems.js';

/** The names of the aspects to leave out, if that is allowed here. */
export function readSwitchOff(
  given: unknown,
  members: Iterable<Member>,
  report: Report,
): ReadonlySet<string> {
  if (given === undefined) return new Set();
  if (!Array.isArray(given)) {
    report('The site\'s "switchOff" is not an array.', 'List the names of aspects.');
    return new Set();
  }
  const aspects = new Set([...members].filter(isAspect).map(({ name }) => name));
  for (const name of given.filter((one) => !aspects.has(one)))
    report(`"switchOff" names "${name}", which is no aspect of this site.`, suggest(String(name), aspects));
  const { NODE_ENV = '' } = process.env;
  // A list of what is allowed, so that "prod" and "staging" are no way round.
  if (given.length > 0 && !['', 'development', 'test'].includes(NODE_ENV)) {
    report(
      `${quoted(given)} would be switched off, and NODE_ENV is "${NODE_ENV}".`,
      'Remove "switchOff": it is for development and tests, and is refused in production.',
    );
  }
  return new Set(given);
}
