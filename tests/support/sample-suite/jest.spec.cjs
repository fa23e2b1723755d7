const { jest: mocks, test } = require('@jest/globals');
const suite = require('./suite.cjs');

suite({ test, spy: mocks.fn, tenon: require('tenon-di'), testing: require('tenon-di/testing') });
