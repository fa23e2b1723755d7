import { ValidationError } from '../../errors/errors.js';
import type { Plan } from '../registry/plan.js';
import type { Registry } from '../registry/registry.js';
import { survey } from './survey.js';

/** How many problems the message spells out. */
const SHOWN = 20;

/** Throws for all the problems of the declared graph at once. Gives its plans, dependencies first. */
export function validate(registry: Registry): readonly Plan[] {
  const { order, problems } = survey(registry);
  const { length } = problems;
  if (length === 0) return order;
  const lines = problems.slice(0, SHOWN).map(({ message }, i) => `${i + 1}. ${message}`);
  if (length > SHOWN) lines.push(`${length - SHOWN} more are in the problems property.`);
  const heading = `The graph has ${length} problem${length > 1 ? 's' : ''}.`;
  throw new ValidationError('INVALID_GRAPH', [heading, ...lines].join('\n'), problems);
}
