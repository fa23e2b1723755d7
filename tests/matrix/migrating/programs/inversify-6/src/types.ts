export const TYPES = {
  Weapon: Symbol.for('Weapon'),
  Armoury: Symbol.for('Armoury'),
  Forge: Symbol('Forge'),
  Unused: Symbol.for('Unused'),
  config: { Port: Symbol.for('Port'), Secret: Symbol.for('Secret') },
};
