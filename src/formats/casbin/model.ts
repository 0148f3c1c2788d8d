import { show } from '../../policy/words.js';
import { type Definition, readDefinitions, refuseModel } from './config.js';

/** What the columns of a Casbin policy mean. */
export interface Model {
  /** The names of the columns of a `p` row. */
  readonly columns: readonly string[];
  /** The place of each part among them. */
  readonly places: Readonly<Record<'subject' | 'resource' | 'action', number>> & {
    readonly domain: number | undefined;
    readonly effect: number | undefined;
  };
  /** Whether the matcher follows `g` rows. */
  readonly hasRoles: boolean;
  /** Whether a `deny` row overrides an allow. Otherwise it does nothing. */
  readonly hasDenials: boolean;
  readonly notes: readonly string[];
}

/** A part of the matcher, which ties a part of the request to a column. */
interface Term {
  readonly asked: string;
  readonly column: string;
  readonly byRole?: boolean;
  readonly domain?: string | undefined;
}

const ALLOW = 'some(where (p.eft == allow))';
const NO_DENY = '!some(where (p.eft == deny))';
const SUPPORTED = 'Only == between r and p, and one g(), joined by &&, can be.';

/** The names that say what a part of the request is. Any other is known by its place. */
const SUBJECT = /^sub(ject)?$/i;
const RESOURCE = /^(obj(ect)?|res(ource)?)$/i;
const ACTION = /^act(ion)?$/i;

const tight = (text: string): string => text.replace(/\s/g, '');
const listIn = ({ value }: Definition): string[] => value.split(',').map((name) => name.trim());

/** Reads an ACL or RBAC model, with or without domains and denials. Any other is refused by name. */
export function readModel(text: string): Model {
  const definitions = readDefinitions(text);
  const [r, p, e, m] = ['r', 'p', 'e', 'm'].map((key) => definitions.get(key)) as [
    Definition,
    Definition,
    Definition,
    Definition,
  ];
  const hasDenials = readEffect(e);
  const terms = readMatcher(m);
  const [asked, columns] = [listIn(r), listIn(p)];
  const [role, second] = terms.filter(({ byRole }) => byRole);
  const refuse = (cause: string): never =>
    refuseModel(m.line, `The matcher ${show(m.value)} cannot be expressed: ${cause}.`);
  if (second) refuse('only the subject can have roles');
  const sorted = (names: readonly string[]): string => names.toSorted().join();
  if (
    sorted(terms.map((term) => term.asked)) !== sorted([...new Set(asked)]) ||
    sorted(terms.map((term) => term.column)) !== sorted(columns.filter((name) => name !== 'eft')) ||
    new Set(columns).size < columns.length
  )
    refuse(`it must compare each of r (${r.value}) with one of p (${p.value}), and leave none out`);
  if (role && tight(definitions.get('g')?.value ?? '') !== (role.domain ? '_,_,_' : '_,_'))
    refuse('its g() does not fit the [role_definition]');

  const subject = role?.asked ?? asked.find((name) => SUBJECT.test(name)) ?? asked[0];
  const rest = asked.filter((name) => name !== subject && name !== role?.domain);
  const isMisread =
    rest.some((name) => SUBJECT.test(name)) || RESOURCE.test(subject ?? '') || ACTION.test(subject ?? '');
  if (rest.length !== 2 || isMisread || (role?.domain && asked.length !== 4))
    refuse('a request must be a subject, an object and an action, and a domain only if g() takes it');
  const [first, last] = rest as [string, string];
  const [resource, action] = ACTION.test(first) || RESOURCE.test(last) ? [last, first] : [first, last];
  const placeOf = (name: string | undefined): number =>
    columns.indexOf(terms.find((term) => term.asked === name)?.column ?? '');
  return {
    columns,
    places: {
      subject: placeOf(subject),
      resource: placeOf(resource),
      action: placeOf(action),
      domain: role?.domain ? placeOf(role.domain) : undefined,
      effect: columns.includes('eft') ? columns.indexOf('eft') : undefined,
    },
    hasRoles: role !== undefined,
    hasDenials,
    notes:
      `${subject},${resource},${action}` === 'sub,obj,act'
        ? []
        : [`r.${subject} is read as the user, r.${resource} as the resource, and r.${action} as the action.`],
  };
}

function readEffect({ value, line }: Definition): boolean {
  if (tight(value) === tight(ALLOW)) return false;
  if (tight(value) === tight(`${ALLOW} && ${NO_DENY}`)) return true;
  const cause = tight(value) === tight(NO_DENY) ? ', since it allows whatever no row denies' : '';
  return refuseModel(
    line,
    `The effect ${show(value)} cannot be expressed${cause}. Only "${ALLOW}" can be, alone or with "&& ${NO_DENY}".`,
  );
}

/** With nothing but && between the terms, brackets around them change nothing. */
function readMatcher({ value, line }: Definition): Term[] {
  const parts = value.split('&&').map((part) => part.trim());
  const terms = parts.map((part) => termOf(tight(part)));
  const foreign = parts.filter((_, index) => !terms[index]);
  if (foreign.length > 0)
    refuseModel(
      line,
      ...foreign.slice(0, 20).map((part) => `The matcher's ${show(part)} cannot be expressed. ${SUPPORTED}`),
    );
  if (value.split('(').length !== value.split(')').length)
    refuseModel(line, "The matcher's brackets do not pair up. Correct them.");
  return terms as Term[];
}

function termOf(text: string): Term | undefined {
  const found = (
    /^\(*r\.(?<asked>\w+)==p\.(?<column>\w+)\)*$/.exec(text) ??
    /^\(*p\.(?<column>\w+)==r\.(?<asked>\w+)\)*$/.exec(text) ??
    /^\(*(?<g>g)\(r\.(?<asked>\w+),p\.(?<column>\w+)(,r\.(?<domain>\w+))?\)+$/.exec(text)
  )?.groups;
  return (
    found && {
      asked: found.asked as string,
      column: found.column as string,
      byRole: 'g' in found,
      domain: found.domain,
    }
  );
}
