import { type Failure, Fault, failureOf, Halt } from '../../verdict/failure.js';
import { atOp, describeCall } from '../../workloads/calls.js';
import type { Workload } from '../../workloads/workload.js';
import { type Replayer, Stage } from './replayer.js';

/** The failure of an untimed pass, tied to its op. */
export function locate(error: unknown, workload: Workload, { op, stage }: Replayer['position']): Failure {
  if (!(error instanceof Fault)) throw error;
  const call = op < 0 ? 'starting the allocator' : describeCall(workload, op);
  if (stage === Stage.InBlock && error instanceof Halt && error.kind === 'crashed') {
    const block = op < workload.kinds.length ? `the block of ${call}` : 'at the end, a live block';
    return atOp(workload, op, {
      kind: 'bounds',
      message: `${block} is not memory that can be read and written`,
    });
  }
  const subject = {
    [Stage.InCall]: call,
    [Stage.InBlock]: call,
    [Stage.InChecker]: `its own checker, after ${call},`,
    [Stage.InCleanUp]: 'freeing the blocks that the trace leaves',
  }[stage];
  return atOp(workload, op, failureOf(error, subject));
}
