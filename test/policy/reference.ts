// The semantics of roles, written as plainly as possible and with no index, to compare the engine with.

const kind = (value) => (['string', 'number', 'boolean'].includes(typeof value) ? typeof value : undefined);
const read = (root, path) =>
  path.split('.').reduce((value, key) => (typeof value === 'object' ? value?.[key] : undefined), root);
const not = (truth) => (truth === null ? null : !truth);
const or = (truths) => (truths.includes(true) ? true : truths.includes(null) ? null : false);

function compare(a, op, b) {
  if (!kind(a)) return null;
  if (op === 'in') return Array.isArray(b) ? or(b.map((item) => compare(a, 'eq', item))) : null;
  if (op === 'notIn') return not(compare(a, 'in', b));
  if (kind(a) !== kind(b)) return null;
  const order = kind(a) === 'string' ? Buffer.compare(Buffer.from(a), Buffer.from(b)) : a - b;
  return { eq: order === 0, ne: order !== 0, lt: order < 0, lte: order <= 0, gt: order > 0, gte: order >= 0 }[
    op
  ];
}

function toNumber(value) {
  if (Array.isArray(value)) return value.map(toNumber);
  if (typeof value === 'number') return value;
  return typeof value === 'string' && String(Number.parseInt(value, 10)) === value ? Number(value) : null;
}

export function referenceCan(
  { roles, assignments, separations },
  subject,
  action,
  resource,
  { context, record, activeRoles },
) {
  const closure = (names) => names.flatMap((name) => [name, ...closure(roles[name].inherits ?? [])]);
  const assigned = assignments
    .filter((one) => one.user === subject.id && [undefined, context].includes(one.context))
    .map(({ role }) => role);
  const wanted = activeRoles?.filter((name) => closure(assigned).includes(name)) ?? assigned;
  const broken = separations.filter(
    (one) => one.roles.filter((name) => closure(wanted).includes(name)).length > one.max,
  );
  const active = wanted.filter(
    (name) => !broken.some((one) => one.roles.some((member) => closure([name]).includes(member))),
  );
  const truths = ({ where = [] }) =>
    where.map(({ field, op, value, from, as }) => {
      const dynamic = from && read({ subject, context }, from);
      return compare(read(record, field), op, from ? (as ? toNumber(dynamic) : dynamic) : value);
    });
  const rules = (names, effect) =>
    closure(names)
      .flatMap((name) => roles[name].permissions ?? [])
      .filter(
        (one) => one.action === action && one.resource === resource && (one.effect ?? 'allow') === effect,
      );
  return (
    rules(active, 'allow').some((one) => truths(one).every((truth) => truth === true)) &&
    rules(assigned, 'deny').every((one) => truths(one).includes(false))
  );
}
