import { spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import type { Project } from '../../support/packed.js';

/** A line that the server has printed. app/ shows which events have which details. */
export interface Event {
  readonly event: string;
  readonly id?: number;
  readonly [detail: string]: unknown;
}

/** The process under trial. It emits 'progress' for each event that the process reports. */
export class Server extends EventEmitter {
  readonly events: Event[] = [];
  readonly ended: Promise<{ status: number | null; signal: string | null; stderr: string }>;
  readonly kill: (signal: NodeJS.Signals) => void;

  constructor(project: Project, setting: object) {
    super();
    const child = spawn(process.execPath, ['server.js'], {
      cwd: project.dir,
      env: { TRIAL: JSON.stringify(setting) },
    });
    createInterface({ input: child.stdout }).on('line', (line) => {
      this.events.push(JSON.parse(line));
      this.emit('progress');
    });
    this.kill = (signal) => child.kill(signal);
    this.ended = Promise.all([once(child, 'close'), text(child.stderr)]).then(
      ([[status, signal], stderr]) => ({ status, signal, stderr }),
    );
  }

  all(name: string): Event[] {
    return this.events.filter(({ event }) => event === name);
  }
}
