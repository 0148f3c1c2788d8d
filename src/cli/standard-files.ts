import { decode } from '../formats/decode.js';
import type { Source } from '../formats/source.js';

/** The formats of other systems that the command reads. Their code is loaded only for such a file. */
export const STANDARDS = ['xacml', 'casbin'] as const;

/** The name of such a format. */
export type Standard = (typeof STANDARDS)[number];

/** Whether a file begins as XML does, in any encoding. */
export function isXml(bytes: Buffer): boolean {
  return /^[\0\xef\xbb\xbf\xfe\xff\s]*</.test(bytes.toString('latin1', 0, 1024));
}

/** The reader for XACML. */
export async function xacmlReader(): Promise<(text: string) => Source> {
  return (await import('../formats/xacml/read.js')).readXacml;
}

/** The reader for the Casbin policies of one model. */
export async function casbinReader(model: Buffer): Promise<(text: string) => Source> {
  const { readCasbin } = await import('../formats/casbin/read.js');
  return (text) => readCasbin(text, decode(model).text);
}
