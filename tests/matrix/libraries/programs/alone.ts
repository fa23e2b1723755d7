import { runApp } from 'tenon-di/node';

const { container, SWEEP_MS } = await import(`../how-to/${process.argv[2]}.js`);
if (SWEEP_MS) container.register(SWEEP_MS, { useValue: 5, replace: true });
await runApp(container);
