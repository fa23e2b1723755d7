import { mock, test } from 'node:test';
import * as tenon from 'tenon-di';
import * as testing from 'tenon-di/testing';
import suite from './suite.cjs';

suite({ test, spy: (fn) => mock.fn(fn), tenon, testing });
