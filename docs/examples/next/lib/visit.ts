import { cookies } from 'next/headers';
import { Token, type Outcome } from 'tenon-di';

/** One request, and whose it is. */
export interface Visit {
  readonly id: string;
  readonly visitor: string;
}

export const VISIT = Token.request<Visit>('visit');

export async function* openVisit(): AsyncGenerator<Visit, void, Outcome> {
  const visitor = (await cookies()).get('visitor')?.value;
  if (!visitor) throw new Error('The middleware has not named the visitor.');
  const id = crypto.randomUUID();
  console.log(`visit ${id} by ${visitor} opened`);
  const { completed } = yield { id, visitor };
  console.log(`visit ${id} by ${visitor} ${completed ? 'completed' : 'failed'}`);
}
