import type { Site } from '../site.js';
import { mixedSteps } from './mixed.js';
import { type Explored, Model, type ModelOptions, passageOf } from './model.js';
import type { Passage } from './passage.js';
import { DENIED, GRANTED, orAnonymous } from './roles.js';
import type { MatrixStep } from './ways.js';
import { type Terms, termsOf, waysThrough } from './ways.js';

/** `yes`, `no`, or the steps after which the node is shown, each as its place in `steps`. */
export type MatrixCell = 'yes' | 'no' | readonly number[];

/** Who reaches which node. It is plain JSON. */
export interface Matrix {
  readonly format: 'gateweave-matrix';
  readonly version: 1;
  /** The columns. The first is null, for a visitor with no role. */
  readonly roles: readonly (string | null)[];
  readonly steps: readonly MatrixStep[];
  readonly nodes: readonly {
    readonly name: string;
    readonly access: readonly MatrixCell[];
    /** For a subject with any roles, in any context. Only a diff reads it. */
    readonly mixed: MatrixCell;
  }[];
}

/** Works out who reaches which node, for a subject with each single role. Throws if it hits the bound. */
export function matrix(site: Site, options: ModelOptions = {}): Matrix {
  const model = new Model(site, options);
  if (!model.isComplete) throw new RangeError(`${model.bounds.join(' ')} Raise the bound.`);
  const columns = [undefined, ...model.roles.all];
  const steps = new Map<string, [number, MatrixStep]>();
  const ways = new Map<Passage, Map<string, string[][]>>();

  const placeOf = (step: MatrixStep): number => {
    const text = JSON.stringify(step);
    if (!steps.has(text)) steps.set(text, [steps.size, step]);
    return (steps.get(text) as [number, MatrixStep])[0];
  };
  const stepOf = (explored: Explored, role: number | undefined): number | 'yes' | 'no' => {
    const loggedOn = model.roles.only(role);
    if (passageOf(explored, loggedOn).isFree) return 'yes';
    const passage = passageOf(explored, orAnonymous(loggedOn));
    if (!passage.through) return 'no';
    const grants = explored.asks.map(([path, one]): [string, Terms | undefined] => [
      path,
      loggedOn(one) === (GRANTED | DENIED) ? termsOf(one, model.roles.rulesOn(role, one)) : undefined,
    ]);
    const [known, key] = [ways.get(passage) ?? new Map<string, string[][]>(), JSON.stringify(grants)];
    const found = known.get(key) ?? waysThrough(passage, new Map(grants), explored.layer.name, model.bound);
    ways.set(passage, known.set(key, found));
    return placeOf({ layer: explored.layer.name, ways: found });
  };
  const rows = new Map(
    [...model.layers.values()].map((layer) => {
      const common = layer.asks.length === 0 ? stepOf(layer, undefined) : undefined;
      return [layer, columns.map((role) => common ?? stepOf(layer, role))];
    }),
  );
  const mixes = new Map(
    [...rows].map(([layer, [common]]) => [
      layer,
      layer.asks.length === 0 ? common : (mixedSteps(model, layer)?.map(placeOf) ?? ('no' as const)),
    ]),
  );
  const nodes = [...model.nodes.values()].map(({ name, layers }) => ({
    name,
    access: columns.map((_role, column) => toCell(layers.map((layer) => rows.get(layer)?.[column]))),
    mixed: toCell(layers.flatMap((layer) => mixes.get(layer))),
  }));
  const roles = [null, ...model.roles.names];
  return {
    format: 'gateweave-matrix',
    version: 1,
    roles,
    steps: [...steps.values()].map(([, step]) => step),
    nodes,
  };
}

function toCell(met: readonly (number | 'yes' | 'no' | undefined)[]): MatrixCell {
  const hurdles = met.filter((step) => typeof step === 'number');
  return met.includes('no') ? 'no' : hurdles.length > 0 ? hurdles : 'yes';
}
