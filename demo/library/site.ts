import { openDemo } from '../support/demo.js';
import { openLibrary } from './library.js';

export { claims } from './claims.js';

/** The library on its database. */
export const demo = await openDemo('library', openLibrary);

/** The online library. Loading it opens no port. */
export default demo.site;
