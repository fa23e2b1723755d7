// Compares what the clients were told with the table, and with what the server reported.
import assert from 'node:assert/strict';
import type { Mix, Request } from './load.js';
import { GOOD_FATES } from './protocols.js';
import type { Server } from './server.js';
import type { Trial } from './trial.js';

export interface Evidence {
  readonly trial: Trial;
  readonly mix: Mix;
  readonly requests: readonly Request[];
  readonly server: Server;
  /** The buyer in each row of the table, by the id of the order. */
  readonly buyers: ReadonlyMap<number, string>;
  readonly exit: Awaited<Server['ended']>;
  /** How many requests had ended when the server took the first signal. */
  readonly signalledAt: number;
}

/** How often each thing happened that the trial set out to cause. */
export type Counts = Record<string, number>;

/** Gathers all that is known about each order. */
function ordersIn({ trial, requests, server, buyers }: Evidence) {
  const byId = (event: string) => {
    const events = new Map<unknown, Record<string, unknown>[]>();
    for (const each of server.all(event))
      events.set(each.id, [...(events.get(each.id) ?? []), each]);
    return (id: number) => events.get(id) ?? [];
  };
  const [begun, failed, jobs, inDoubt] = ['begun', 'failed', 'job', 'inDoubt'].map(byId);
  return requests.flatMap(({ orders, verdicts, reply, ...request }) =>
    orders.map(({ id, fate }, position) => ({
      ...request,
      id,
      fate,
      isGood: (GOOD_FATES as readonly string[]).includes(fate),
      status: reply?.status,
      hasWholeReply: reply?.body !== undefined,
      told: verdicts?.[position],
      buyer: buyers.get(id),
      hasRow: buyers.has(id),
      hasBegun: begun!(id).length > 0,
      failure: failed!(id)[0],
      jobs: jobs!(id).length,
      // A hurried stop does not wait for a commit that is under way, and says so.
      isInDoubt:
        inDoubt!(id).length > 0 ||
        (trial.ending === 'SIGTERM twice' &&
          /transaction: Unfinished/.test(`${failed!(id)[0]?.reason}`)),
    })),
  );
}

type Order = ReturnType<typeof ordersIn>[number];

/** Returns what must never be true of an order, by name. */
function faultsFor({ trial, signalledAt }: Evidence): Record<string, (order: Order) => unknown> {
  const { commit, ending, restart } = trial;
  const isExcused = ({ failure, endedAt, status, hasBegun }: Order) =>
    // Koa's error reply drops `connection: close`. The drain then refuses the client's next request.
    (status === 503 && !hasBegun && endedAt! >= signalledAt) ||
    (failure?.reason === 'outage' && restart) ||
    // A container that is stopping retries nothing, and one that is hurried waits for nothing.
    (failure?.reason === 'conflict' && failure.state !== 'running') ||
    (ending === 'SIGTERM twice' && failure?.state !== 'running' && endedAt! >= signalledAt);
  const isAwaited = (o: Order) => ending === 'SIGTERM' && o.hasBegun && !o.isImpatient;
  // A hurried stop answers 500 to a whole request that it cuts off, such as a batch of which one
  // order has committed already. The work of that order did not fail.
  const isCutOff = (o: Order) =>
    ending === 'SIGTERM twice' && o.status === 500 && o.endedAt! >= signalledAt && !o.failure;
  const statuses = (o: Order) => (o.isGood ? 201 : o.fate === 'refuse' ? 409 : 500);
  return {
    'a success with no row': (o) => o.told && !o.hasRow,
    'a failure with a row': (o) =>
      (o.told === false || o.failure) && o.hasRow && !o.isInDoubt && !isCutOff(o),
    'a row from work that failed': (o) => !o.isGood && o.hasRow,
    "a row with another's user": (o) => o.hasRow && o.buyer !== o.user,
    'a job with no row': (o) => o.jobs > 0 && !o.hasRow,
    'a job queued twice': (o) => o.jobs > 1,
    'a success with no job': (o) => commit === 'unit' && o.told && o.jobs === 0,
    'a row with no job, after a clean stop': (o) =>
      ending === 'SIGTERM' && o.hasRow && o.jobs === 0 && !o.isInDoubt,
    'good work that failed without cause': (o) => o.isGood && o.told === false && !isExcused(o),
    'a wrong status': (o) =>
      o.frontEnd === 'REST' && o.status && o.status !== statuses(o) && !isExcused(o),
    'a reply that the shutdown cut short': (o) => isAwaited(o) && !o.hasWholeReply,
  };
}

function judgeExit({ trial: { ending }, exit, server }: Evidence): void {
  assert.deepEqual(server.all('adapterError'), []);
  if (ending === 'SIGTERM twice') {
    assert.equal(exit.status, 1, `The hurried server ended with ${exit.status}:\n${exit.stderr}`);
    assert.match(exit.stderr, /^A second signal, SIGTERM, hurried the stop\..* a unit of work/s);
    return;
  }
  const [status, signal] = ending === 'SIGKILL' ? [null, 'SIGKILL'] : [0, null];
  assert.deepEqual(exit, { status, signal, stderr: '' });
  if (ending === 'SIGTERM') {
    assert.deepEqual(server.all('poolClosed'), [{ event: 'poolClosed', lent: 0, waiting: 0 }]);
  }
}

/** Counts each injection of this trial by its effect, and not by the attempt to cause it. */
function countInjections(evidence: Evidence, orders: Order[]): Counts {
  const { trial, mix, requests, server, signalledAt } = evidence;
  const count = (is: (order: Order) => unknown) => orders.filter(is).length;
  const counts: Counts = {
    successes: count((o) => o.told),
    aborts: count((o) => o.isImpatient && o.hasBegun && o.told === undefined),
  };
  for (const [fate, weight] of mix.fates) {
    if (weight > 0) counts[fate] = count((o) => o.fate === fate && o.told === o.isGood);
  }
  for (const name of mix.frontEnds.filter((each) => each !== 'REST')) {
    counts[`${name} replies with a success and a failure`] = requests.filter(
      ({ frontEnd, verdicts }) => frontEnd === name && new Set(verdicts).size === 2,
    ).length;
  }
  if (trial.restart)
    counts['orders failed by the restart'] = count((o) => o.failure?.reason === 'outage');
  if (trial.ending === 'SIGTERM') {
    counts['successes during the drain'] = count(
      (o) => o.told && !o.isStalled && o.endedAt! >= signalledAt,
    );
  } else {
    counts[`orders cut off by ${trial.ending}`] = count(
      (o) => o.hasBegun && !o.isImpatient && !o.told && !o.hasRow && o.endedAt! >= signalledAt,
    );
  }
  if (trial.commit !== 'unit') return counts;

  counts['commits after the client left'] = server
    .all('job')
    .filter((job) => job.hasClientLeft).length;
  counts['pipelined requests'] = server.all('pipelined').length;
  counts['retries'] = server.all('retry').length;
  counts['conflicts at the commit'] = server.all('commitConflicted').length;
  if (trial.ending !== 'SIGKILL')
    counts['stalled readers'] = server.all('stopping')[0]!.stalled as number;
  if (trial.framework === 'express') {
    counts['compressed replies'] = requests.filter(({ reply }) => reply?.isCompressed).length;
    counts['saved sessions'] = server.all('sessionSaved').length;
  }
  return counts;
}

/** Throws for every broken promise, and for a trial in which an injection never took effect. */
export function judge(evidence: Evidence): Counts {
  const orders = ordersIn(evidence);
  const faults = Object.entries(faultsFor(evidence)).flatMap(([fault, isFaulty]) => {
    const found = orders.filter(isFaulty);
    return found[0] ? `${found.length} times ${fault}, such as ${JSON.stringify(found[0])}` : [];
  });
  assert.ok(faults.length === 0, [...faults, evidence.exit.stderr].join('\n'));
  judgeExit(evidence);

  const counts = countInjections(evidence, orders);
  const missed = Object.keys(counts).filter((name) => !counts[name]);
  assert.ok(missed.length === 0, `The trial proves too little. It had no ${missed.join(', no ')}.`);
  return counts;
}
