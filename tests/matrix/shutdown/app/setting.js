// What the trial tells the server, and how the server answers.
export const trial = JSON.parse(process.env.TRIAL);

/** Tells the trial of an event. Node writes to a pipe at once, so a SIGKILL loses none of these. */
export function report(event, details) {
  process.stdout.write(`${JSON.stringify({ event, ...details })}\n`);
}
