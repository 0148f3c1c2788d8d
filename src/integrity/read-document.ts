import type { Place } from '../policy/policy-error.js';
import { Reader } from '../policy/reader.js';
import { show } from '../policy/words.js';
import { CATEGORIES, type Category, KINDS, RELATIONS } from './document.js';
import type { Entry, Link, ObjectRecord } from './records.js';
import { findCycle, showCycle } from './walks.js';

interface Draft extends ObjectRecord {
  readonly links: Link[];
  readonly clearances: [string, Category][];
}

type Holdings = Map<string, readonly string[]>;

/** Checks a document, and gives its entries. Throws one `PolicyError` that lists every problem. */
export function readDocument(input: unknown): Entry[] {
  const reader = new Reader();
  const top = reader.object(input, [], ['version', 'groups', 'objects', 'users', 'clearances']) ?? {};
  if (top.version !== undefined && top.version !== 1)
    reader.report(['version'], `This Gateweave reads version 1, and not ${show(top.version)}. Upgrade it.`);
  const section = (key: string): [string, unknown][] =>
    top[key] === undefined ? [] : Object.entries(reader.object(top[key], [key]) ?? {});

  const groups: Holdings = new Map(
    section('groups').map(([name, members]) => [name, readNames(reader, members, ['groups', name])]),
  );
  refuseCycle(reader, groups, 'groups');
  const objects = readObjects(reader, section('objects'), groups);
  readClearances(reader, top.clearances, objects);
  const users = section('users').map(([name, value]): Entry => {
    const place = ['users', name];
    if (groups.has(name)) reader.report(place, `${show(name)} is a group. Only a user is an object.`);
    return [
      'user',
      name,
      readRules(reader, reader.object(value, place, ['category', 'denied']) ?? {}, place),
    ];
  });
  reader.finish();
  return [...subjectsIn(groups), ...Array.from(objects, (entry): Entry => ['object', ...entry]), ...users];
}

function readNames(reader: Reader, value: unknown, place: Place): string[] {
  return [...new Set(reader.list(value, place, (item, at) => reader.text(item, at)))];
}

function readRules(
  reader: Reader,
  { category, denied }: Record<string, unknown>,
  place: Place,
): ObjectRecord {
  return {
    category:
      category === undefined ? undefined : reader.choice(category, [...place, 'category'], CATEGORIES),
    denied: denied === undefined ? undefined : readNames(reader, denied, [...place, 'denied']),
  };
}

function readObjects(reader: Reader, given: [string, unknown][], groups: Holdings): Map<string, Draft> {
  const objects = new Map<string, Draft>();
  const keys = ['kind', 'author', 'category', 'denied', ...RELATIONS];
  const definitions = given.map(([name, value]) => {
    const place = ['objects', name];
    const fields = reader.object(value, place, keys) ?? {};
    const kind =
      fields.kind === undefined ? undefined : reader.choice(fields.kind, [...place, 'kind'], KINDS);
    const author = fields.author === undefined ? undefined : reader.text(fields.author, place, 'author');
    if (author !== undefined && groups.has(author))
      reader.report([...place, 'author'], `${show(author)} is a group. Name a user.`);
    objects.set(name, { kind, author, ...readRules(reader, fields, place), links: [], clearances: [] });
    return [name, fields] as const;
  });
  const holdings: Holdings = new Map();
  for (const [container, fields] of definitions) {
    const held = new Set<string>();
    for (const relation of RELATIONS.filter((key) => fields[key] !== undefined)) {
      const place = ['objects', container, relation];
      for (const name of readNames(reader, fields[relation], place)) {
        if (!objects.has(name)) reader.reportUnknown(place, 'object', name, objects.keys());
        else if (held.has(name)) reader.report(place, `${show(name)} is also among the parts. List it once.`);
        else objects.get(name)?.links.push({ container, relation, position: held.add(name).size });
      }
    }
    if (held.size > 0) holdings.set(container, [...held]);
  }
  refuseCycle(reader, holdings, 'objects');
  return objects;
}

function readClearances(reader: Reader, given: unknown, objects: ReadonlyMap<string, Draft>): void {
  const stated = new Map<string, [string, Category]>();
  reader.list(given, ['clearances'], (item, place) => {
    const fields = reader.object(item, place, ['subject', 'object', 'category']);
    if (!fields) return;
    const subject = reader.text(fields.subject, place, 'subject');
    const object = reader.text(fields.object, place, 'object');
    const category = reader.choice(fields.category, [...place, 'category'], CATEGORIES);
    if (object !== undefined && !objects.has(object))
      return reader.reportUnknown([...place, 'object'], 'object', object, objects.keys());
    if (subject === undefined || object === undefined || category === undefined) return;
    const key = JSON.stringify([subject, object]);
    const earlier = stated.get(key);
    const clearance = earlier ?? [subject, category];
    if (!earlier) objects.get(object)?.clearances.push(clearance);
    stated.set(key, clearance);
    // Of two that are stated, as everywhere in the model, the more restrictive prevails.
    if (CATEGORIES.indexOf(category) < CATEGORIES.indexOf(clearance[1])) clearance[1] = category;
  });
}

function refuseCycle(reader: Reader, holdings: Holdings, section: 'groups' | 'objects'): void {
  const cycle = findCycle(holdings.keys(), (name) => holdings.get(name) ?? []);
  if (!cycle) return;
  const [last, first] = cycle.slice(-2) as [string, string];
  reader.report(
    [section, last],
    `The ${section} have a cycle: ${showCycle(cycle)}. Take ${show(first)} out of ${show(last)}.`,
  );
}

function subjectsIn(groups: Holdings): Entry[] {
  const above = new Map<string, string[]>(Array.from(groups.keys(), (name) => [name, []]));
  for (const [group, members] of groups) {
    for (const member of members) {
      if (!above.has(member)) above.set(member, []);
      above.get(member)?.push(group);
    }
  }
  return Array.from(above, ([name, holders]) => [
    'subject',
    name,
    { isGroup: groups.has(name), groups: holders },
  ]);
}
