import { openStore } from 'gateweave/store';
import { seedReaders, weaveLibrary } from './library.js';

/** The library's database. */
export const store = await openStore(process.env.DATABASE_URL || 'sqlite:.data/library.db');
await seedReaders(store);

/** The online library. Loading it opens no port. */
export default weaveLibrary(store);
