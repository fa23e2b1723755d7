import { Container, inject } from 'tenon-di';
import { NAME, deps, plugIn } from './plugin.cjs';

// The plugin's types come from the CommonJS declarations, and these from the ESM ones.
const container: Container = plugIn(new Container());
const shout = inject(deps, (name) => name().toUpperCase(), { container });

console.log(container.get(NAME).toLowerCase(), shout());
