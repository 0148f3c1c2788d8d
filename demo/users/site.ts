import { openDemo } from '../support/demo.js';
import { openUsers } from './users.js';

export { claims } from './claims.js';

/** The user administration on its database. */
export const demo = await openDemo('users', openUsers);

/** The user administration. Loading it opens no port. */
export default demo.site;
