// A program of its own, because it fills in `Actions` for all that is compiled with it.
import type { ActionOn, Visit } from 'gateweave';
import { type RolesOptions, roles } from 'gateweave/aspects';
import { createPolicy } from 'gateweave/policy';
import { protect } from 'gateweave/services';

declare module 'gateweave' {
  interface Actions {
    Task: 'read' | 'update';
    Invoice: 'pay';
  }
}

const contains: never[] = [];
const options: RolesOptions = { action: 'pay', resource: 'Invoice', contains };
roles(options);
roles({ role: 'boss', contains });
roles({ action: 'read', resource: 'Task', rows: 'some', contains });
roles({ action: 'manage', resource: 'Gateweave', contains });
// @ts-expect-error the action is misspelt
roles({ action: 'raed', resource: 'Task', contains });
// @ts-expect-error the resource is misspelt
roles({ action: 'read', resource: 'Tsak', contains });
// @ts-expect-error the action is that of another resource
roles({ action: 'pay', resource: 'Task', contains });

export function ask({ access }: Visit, action: ActionOn<'Task'>): void {
  access.require(action, 'Task');
  // @ts-expect-error the action is misspelt
  access.can('raed', 'Task');
  // @ts-expect-error the action is misspelt
  createPolicy({ roles: {} }).can({ id: 'user1' }, 'raed', 'Task');
}

protect('Task', { list: () => [] }, { list: { action: 'read' } });
// @ts-expect-error the action is misspelt
protect('Task', { list: () => [] }, { list: { action: 'raed' } });
// @ts-expect-error the action is that of another resource
protect('Task', { list: () => [] }, { list: { action: 'pay' } });
