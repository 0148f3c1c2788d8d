import type { Input } from '../model/visit.js';

const [MOST_NAMES, LONGEST_NAME] = [50, 100];
/** Stands for a value that an earlier request had, and the flow has not kept. */
const GONE = Symbol('gone');

/** A page's fields, which note when one of their values is read. What read none can be run again without them. */
export class Fields {
  /** Whether something asked for a value that is gone. It got an error, and the page has to be asked again. */
  missed = false;
  /** Whether `input` was looked at, if only for a field that is not there. */
  touched = false;
  readonly #values: Input;
  readonly #input: Input;
  #read = new Set<string>();

  constructor(values: Input) {
    this.#values = values;
    this.#input = this.#watched({});
  }

  /** The fields of an earlier request: their names, and those values that were kept. */
  static recalled(names: readonly string[] = [], kept?: Input): Fields {
    return new Fields({ ...Object.fromEntries(names.map((name) => [name, GONE])), ...kept });
  }

  /** What functions get as `visit.input`. */
  get input(): Input {
    this.touched = true;
    return this.#input;
  }

  /** The names, as far as a flow has room for them. */
  get names(): string[] {
    return Object.keys(this.#values)
      .filter((name) => name.length <= LONGEST_NAME)
      .slice(0, MOST_NAMES);
  }

  /** The fields as an XState event. */
  toEvent(type: string): Input & { type: string } {
    return this.#watched({ type });
  }

  /** The fields that were read since the last call, if any were. */
  takeRead(): Input | undefined {
    const read = [...this.#read];
    this.#read = new Set();
    this.touched = false;
    return read.length > 0 ? Object.fromEntries(read.map((name) => [name, this.#values[name]])) : undefined;
  }

  #watched<Base extends object>(base: Base): Base & Input {
    for (const [name, value] of Object.entries(this.#values)) {
      const get = (): unknown => {
        this.missed ||= value === GONE;
        if (value === GONE) throw new Error(`The field "${name}" belongs to an earlier request.`);
        this.#read.add(name);
        return value;
      };
      if (!Object.hasOwn(base, name)) Object.defineProperty(base, name, { enumerable: true, get });
    }
    return base as Base & Input;
  }
}
