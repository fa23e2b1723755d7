import { jest, test } from '@jest/globals';
import * as tenon from 'tenon-di';
import * as testing from 'tenon-di/testing';
import suite from './suite.cjs';

suite({ test, spy: jest.fn, tenon, testing });
