import { app } from '../../../lib/app';
import { probe, type Props } from '../../../lib/probe';

export default app.render(async (props: Props) => <p>{await probe(props)}</p>);
