import { type Bench, LIVE_TOKENS } from '../bench.js';
import { readLogins, SMALL } from '../data.js';
import { PASSWORD } from '../host/protocol.js';
import { drive, inTurn, post } from '../load.js';

const CONNECTIONS = 16;

/** Logins, refreshes, and what a flood of logins leaves for the guarded route. */
export async function logins(bench: Bench): Promise<void> {
  const server = await bench.serve('ours', SMALL);
  const guarded = inTurn(await bench.requests(SMALL, LIVE_TOKENS));
  const users = await readLogins(await bench.database(SMALL), LIVE_TOKENS);
  const logIn = {
    connections: CONNECTIONS,
    script: inTurn(
      users.map(({ username }) => post('/auth/login', { username, password: PASSWORD })),
    ),
  };

  // Each connection is one device, which always sends the last refresh token that it was given.
  const held: string[] = [];
  const onAnswer = (connection: number, body: string): void => {
    held[connection] = (JSON.parse(body) as { refresh_token: string }).refresh_token;
  };
  await drive({ ...logIn, port: server.port, seconds: 1, onAnswer });
  const script = (connection: number): Buffer =>
    post('/auth/refresh', { refresh_token: held[connection] });

  const { quiet, flooded } = await bench.race({
    quiet: { name: 'Ours, quiet', server, script: guarded },
    flooded: { name: 'Ours, during a flood of logins', server, script: guarded, background: logIn },
    logins: { name: '`POST /auth/login`', server, ...logIn },
    refreshes: { name: '`POST /auth/refresh`', server, connections: CONNECTIONS, script, onAnswer },
  });
  bench.report.ratio('Guarded rate during a flood of logins ÷ the quiet rate', flooded, quiet, 0.5);
}
