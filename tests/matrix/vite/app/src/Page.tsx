import { useState } from 'react';
import { useInject } from 'tenon-di/react';
import { GREETER } from './keys.ts';
import { Socket } from './services/socket.ts';

export function Page() {
  const [clicks, setClicks] = useState(0);
  const parts = [
    'page-0',
    useInject(Socket).read(),
    useInject(GREETER).greet(),
    `clicks-${clicks}`,
  ];
  return <button onClick={() => setClicks(clicks + 1)}>{parts.join(' ')}</button>;
}
