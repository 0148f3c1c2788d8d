import { openStore } from 'gateweave/store';
import { onTestFinished } from 'vitest';
import { describeStored } from '../integrity/stored.js';
import { connect } from './connect.js';

describeStored(async () => {
  const db = await connect();
  const stores = [await openStore(db), await openStore(db)];
  onTestFinished(() => Promise.all(stores.map((store) => store.close())));
  return stores;
});
