type Values = Readonly<Record<string, unknown>>;

/** Where a visit keeps what outlasts a flow, such as who is logged on. */
export interface SessionPort {
  read(): Values;
  /** `subject` is the id of whoever logs on. */
  start(values: Values, subject?: string): Promise<void>;
  renew(values: Values): Promise<void>;
  end(): Promise<void>;
}

/** The session of a visit without HTTP. It passes from each run to the next. */
export class LocalSession implements SessionPort {
  #values: Values;

  constructor(values: Values = {}) {
    this.#values = values;
  }

  read(): Values {
    return this.#values;
  }

  async start(values: Values): Promise<void> {
    this.#values = { ...values };
  }

  async renew(values: Values): Promise<void> {
    this.#values = { ...this.#values, ...values };
  }

  async end(): Promise<void> {
    this.#values = {};
  }
}
