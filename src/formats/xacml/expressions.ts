import { type Element, element } from '../xml.js';
import { ATTRIBUTES, type Attribute, functionId } from './names.js';

/** The data types in which a request can give a value. */
export const TYPES = ['string', 'integer', 'double', 'boolean'] as const;

/** An XACML data type, by its short name. */
export type Type = (typeof TYPES)[number] | 'anyURI';

const typeId = (type: Type): string => `http://www.w3.org/2001/XMLSchema#${type}`;

/** A constant. */
export function literal(type: Type, value: string | number | boolean): Element {
  return element('AttributeValue', String(value), { DataType: typeId(type) });
}

/** The values of one type that a request has for an attribute. If it is missing there are none, and that is no error. */
export function bag(type: Type, { Category, AttributeId, isUntyped }: Attribute): Element {
  return element('AttributeDesignator', [], {
    Category,
    // AuthzForce empties an attribute that is asked for in another type, so no id has two.
    AttributeId: isUntyped ? `${AttributeId}:${type}` : AttributeId,
    DataType: typeId(type),
    MustBePresent: 'false',
  });
}

/** A call of a standard function. */
export function apply(name: string, ...operands: Element[]): Element {
  return element('Apply', operands, { FunctionId: functionId(name) });
}

/** A standard function as the operand of another. */
export function named(name: string): Element {
  return element('Function', [], { FunctionId: functionId(name) });
}

/** True if all are. They are evaluated in order, up to the first that is false, so that one can guard the next. */
export function all(operands: readonly Element[]): Element {
  return operands.length === 1 ? (operands[0] as Element) : apply('and', ...operands);
}

/** False, but not as a constant, for which some versions of AuthzForce refuse the whole policy. */
const NEVER = apply(
  'integer-less-than',
  apply('string-bag-size', bag('string', ATTRIBUTES.action)),
  literal('integer', 0),
);

/** True if one is. */
export function any(operands: readonly Element[]): Element {
  return operands.length > 1 ? apply('or', ...operands) : (operands[0] ?? NEVER);
}

/** The part of a target that asks for an attribute to have a value. */
export function match(type: Type, attribute: Attribute, value: string): Element {
  return element('Match', [literal(type, value), bag(type, attribute)], {
    MatchId: functionId(`${type}-equal`),
  });
}

/** A target that applies if all the matches of one alternative hold. */
export function target(alternatives: readonly Element[][]): Element {
  return element('Target', [
    element(
      'AnyOf',
      alternatives.map((matches) => element('AllOf', matches)),
    ),
  ]);
}
