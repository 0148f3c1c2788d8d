import type { Requirement } from '../model/requirement.js';
import { type Explored, type Model, passageOf } from './model.js';
import { GRANTED, orAnonymous, type Roles } from './roles.js';
import type { MatrixStep } from './ways.js';
import { denialsIn, termsOf, waysThrough } from './ways.js';

/**
 * What a layer with role checks asks of a subject with any roles, or undefined if none gets through. A column of the
 * matrix cannot show a role that opens only one of two checks, a denial of what another role allows, or a context.
 */
export function mixedSteps(model: Model, explored: Explored): MatrixStep[] | undefined {
  const passage = passageOf(explored, orAnonymous(model.anybody));
  if (!passage.through) return undefined;
  const layer = explored.layer.name;
  return [
    { layer, ways: waysThrough(passage, new Map(), layer, model.bound) },
    ...explored.asks.flatMap(([path, one]) => stepsOfCheck(model.roles, `${layer}.${path}`, one)),
  ];
}

function stepsOfCheck(roles: Roles, check: string, requirement: Requirement): MatrixStep[] {
  // Neither is the wider: a context brings its assignments, and with them its denials.
  const where = requirement.contextual ? "held in the request's context" : 'held everywhere';
  const [grants, denials]: [string[][], string[]] = [[], []];
  for (const [role, name] of roles.names.entries()) {
    const rules = roles.rulesOn(role, requirement);
    const terms = 'roles' in requirement ? [[]] : termsOf(requirement, rules);
    if (roles.only(role)(requirement) & GRANTED) {
      const isFree = roles.only(role)(requirement) === GRANTED;
      grants.push(...(isFree ? [[]] : terms).map((all) => [`the role ${name}`, where, ...all]));
    }
    for (const phrase of denialsIn(rules)) denials.push(phrase ? `${name} where ${phrase}` : name);
  }
  return [
    ...(grants.length > 0 ? [{ layer: check, ways: grants }] : []),
    ...denials.map((denial) => ({
      layer: `the denial at ${check} for ${denial}`,
      ways: [['it does not hold']],
    })),
  ];
}
