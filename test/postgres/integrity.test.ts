import { onTestFinished } from 'vitest';
import { AuditLog } from '../../src/store/audit.js';
import { integrityIn } from '../../src/store/integrity.js';
import { IntegrityMirror } from '../../src/store/integrity-mirror.js';
import { migrate } from '../../src/store/migrations.js';
import { PolicyStore } from '../../src/store/policy.js';
import { viewsIn } from '../../src/store/views.js';
import { describeStored } from '../integrity/stored.js';
import { connect } from './connect.js';

function storeOn(db) {
  const audit = new AuditLog(db, 1);
  const policy = new PolicyStore(db, audit);
  const mirror = new IntegrityMirror(db, audit, policy);
  onTestFinished(() => audit.settled());
  return { audit, policy, integrity: integrityIn(mirror), views: viewsIn(mirror) };
}

describeStored(async () => {
  const db = await connect();
  await migrate(db);
  return [storeOn(db), storeOn(db)];
});
