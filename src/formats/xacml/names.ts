/** The namespace of XACML 3.0. */
export const NAMESPACE = 'urn:oasis:names:tc:xacml:3.0:core:schema:wd-17';

/** The id of the outermost policy set. Its last part is the version of the subset that is written and read. */
export const ROOT_ID = 'urn:gateweave:xacml:1';

const OASIS = 'urn:oasis:names:tc:xacml';
const SUBJECT = `${OASIS}:1.0:subject-category:access-subject`;
const RESOURCE = `${OASIS}:3.0:attribute-category:resource`;

/** An attribute of a request. */
export interface Attribute {
  readonly Category: string;
  readonly AttributeId: string;
  /** Whether it can come in several types, each of which then adds its name to the id. */
  readonly isUntyped?: boolean;
}

/** The attributes that every policy reads. */
export const ATTRIBUTES = {
  user: { Category: SUBJECT, AttributeId: `${OASIS}:1.0:subject:subject-id` },
  role: { Category: SUBJECT, AttributeId: `${OASIS}:2.0:subject:role` },
  action: {
    Category: `${OASIS}:3.0:attribute-category:action`,
    AttributeId: `${OASIS}:1.0:action:action-id`,
  },
  resource: { Category: RESOURCE, AttributeId: `${OASIS}:1.0:resource:resource-id` },
  context: { Category: `${OASIS}:3.0:attribute-category:environment`, AttributeId: 'urn:gateweave:context' },
} as const satisfies Record<string, Attribute>;

/** An id of Gateweave's own, from a kind and any names. */
export function idOf(kind: string, ...names: string[]): string {
  return ['urn:gateweave', kind, ...names.map((name) => encodeURIComponent(name.toWellFormed()))].join(':');
}

/** The names in an id of this kind, or none if it is another id. */
export function namesIn(id: string | undefined, kind: string): string[] {
  const start = `${idOf(kind)}:`;
  try {
    return id?.startsWith(start) ? id.slice(start.length).split(':').map(decodeURIComponent) : [];
  } catch {
    return [];
  }
}

/** The attribute for a field of the record, or for something of the subject. */
export function attributeAt(
  kind: 'record' | 'subject' | 'subject-list' | 'subject-list-size',
  path: string,
): Attribute {
  return {
    Category: kind === 'record' ? RESOURCE : SUBJECT,
    AttributeId: idOf(kind, path),
    isUntyped: kind !== 'subject-list-size',
  };
}

/** The id of the algorithm by which a denial wins. */
export function denyOverrides(among: 'rule' | 'policy'): string {
  return `${OASIS}:3.0:${among}-combining-algorithm:deny-overrides`;
}

const SINCE_3 = ['all-of', 'integer-from-string', 'string-from-integer'];

/** The id of a standard function. */
export function functionId(name: string): string {
  return `${OASIS}:${SINCE_3.includes(name) ? '3.0' : '1.0'}:function:${name}`;
}
