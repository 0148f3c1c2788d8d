/** Whom a container lets in: anybody, whoever has logged on, or whoever has one of some roles. */
export type Audience = 'everybody' | 'loggedOn' | readonly string[];

/** The audience of what is closed. */
export const NOBODY: Audience = [];

const sizeOf = (audience: Audience): number =>
  audience === 'everybody' ? Infinity : audience === 'loggedOn' ? Number.MAX_VALUE : audience.length;

/** The largest audience that is part of each of these. */
export function narrowest(audiences: readonly Audience[]): Audience {
  return audiences.reduce((a, b) => {
    if (typeof a === 'string' || typeof b === 'string') return sizeOf(a) < sizeOf(b) ? a : b;
    const other = new Set(b);
    return a.filter((role) => other.has(role));
  }, 'everybody');
}

/** Whether an audience is no larger than a part of it. */
export function equalsPart(whole: Audience, part: Audience): boolean {
  return sizeOf(whole) === sizeOf(part);
}
