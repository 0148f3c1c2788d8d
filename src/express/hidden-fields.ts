import type { Request } from 'express';
import { isRecord } from '../model/statechart.js';
import { isPromise } from '../run/deadline.js';
import { NOTHING } from '../run/visit-state.js';
import type { RouterOptions } from './router-options.js';

/** The hidden field in which a page carries its flow. */
export const FLOW_FIELD = '_flow';

/** The fields that the application wants in every form. */
export function hiddenFieldsFor(
  req: Request,
  { hiddenFields }: Pick<RouterOptions, 'hiddenFields'>,
): Readonly<Record<string, string>> {
  if (!hiddenFields) return NOTHING;
  const fields: unknown = hiddenFields(req);
  if (!isRecord(fields) || isPromise(fields))
    throw new TypeError(
      '"hiddenFields" must give an object at once. Write (req) => ({ _csrf: generateToken(req) }).',
    );
  for (const [name, value] of Object.entries(fields)) {
    if (name === FLOW_FIELD || name === 'event')
      throw new TypeError(
        `"hiddenFields" gave the field "${name}", which is Gateweave's own. Use another name.`,
      );
    if (typeof value !== 'string')
      throw new TypeError(
        `"hiddenFields" gave ${typeof value} for "${name}". Give a string, and mount what makes it before Gateweave.`,
      );
  }
  return fields as Record<string, string>;
}
