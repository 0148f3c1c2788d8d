/**
 * What flows need from a store. A waiting flow travels sealed in its page, so the store holds only the
 * key, the ids of forms that were used, and a flow that is in the middle of a redirect.
 */
export interface FlowStore {
  /** The secret with which flows are sealed. */
  key(): Promise<string>;
  /** Marks a form as used, and says whether this call was the first. The mark lasts until `expiresAt`. */
  spend(id: string, issuedAt: number, expiresAt: number): Promise<boolean>;
  /** Holds a sealed flow until `take` asks for it. */
  park(id: string, sealed: string, expiresAt: number): Promise<void>;
  /** Hands over a parked flow, once. */
  take(id: string): Promise<string | undefined>;
}
