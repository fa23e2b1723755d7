import react from '@vitejs/plugin-react';
import { standardDecorators } from './standard-decorators.ts';

export default { plugins: [standardDecorators, react()], cacheDir: '.vite' };
