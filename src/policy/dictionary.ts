/** Values by any string. */
export type Dictionary<Value> = Record<string, Value | undefined>;

/** An object without a prototype, in which `__proto__` is a name like any other. V8 finds a key in it faster than in a Map. */
export function dictionary<Value>(): Dictionary<Value> {
  return Object.create(null);
}
