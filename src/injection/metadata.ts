import { invalid } from '../errors/errors.js';
import type { Class } from '../keys/key.js';

interface MetadataReflect {
  getOwnMetadata?(name: string, target: object, member?: string | symbol): unknown[] | undefined;
}

/** What compilers emit for interfaces, unions, primitives and other types that are not classes. */
const ERASED: unknown[] = [
  Object,
  String,
  Number,
  Boolean,
  Symbol,
  BigInt,
  Function,
  Array,
  Promise,
];

/** The parameter types that `emitDecoratorMetadata` recorded for a constructor or a method. */
export function paramTypesOf(target: object, member?: string | symbol): unknown[] | undefined {
  return (Reflect as MetadataReflect).getOwnMetadata?.('design:paramtypes', target, member);
}

export function isClassType(type: unknown): type is Class {
  return typeof type === 'function' && !ERASED.includes(type);
}

/** Explains, for an error message, why a decorator received no parameter types. */
export function whyNoMetadata(isStandard: boolean): string {
  if (isStandard) return 'standard decorators emit no type metadata';
  return (Reflect as MetadataReflect).getOwnMetadata
    ? 'no type metadata was emitted (it takes emitDecoratorMetadata, which esbuild and tsx ignore)'
    : 'reflect-metadata is not imported first, or no type metadata was emitted (esbuild, tsx)';
}

export const CIRCULAR_IMPORT = 'it is undefined, often the result of a circular import';

export function notInjectable(place: string, cause: string, remedy: string, type?: Class): Error {
  return invalid('NOT_INJECTABLE', `Cannot inject ${place}: ${cause}.`, remedy, type);
}
