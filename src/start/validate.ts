import { ValidationError } from '../errors/errors.js';
import type { Binding, Registry } from '../registry/registry.js';
import { analyzeGraph, type GraphAnalysis } from '../registry/analyze.js';
import { running } from '../resolve/frame.js';

/** How many problems the message spells out. */
const SHOWN = 20;

/** Analyses the graph as a resolution would see it now, with the overrides in force. */
export function analyzeCurrentGraph(registry: Registry): GraphAnalysis {
  const { overrider } = running;
  const overrides = overrider?.visibleTo({ registry, scopeState: undefined }, undefined);
  return analyzeGraph(
    registry,
    (binding) => !!overrides && overrider!.replaces(binding, overrides),
  );
}

/**
 * Throws one error for all the problems of the declared graph. Returns its bindings, dependencies
 * first.
 */
export function validate(registry: Registry): readonly Binding[] {
  const { order, problems } = analyzeCurrentGraph(registry);
  const { length } = problems;
  if (length === 0) return order;
  const lines = problems.slice(0, SHOWN).map(({ message }, i) => `${i + 1}. ${message}`);
  if (length > SHOWN) lines.push(`${length - SHOWN} more are in the problems property.`);
  const heading = `The graph has ${length} problem${length > 1 ? 's' : ''}.`;
  throw new ValidationError('INVALID_GRAPH', [heading, ...lines].join('\n'), problems);
}
