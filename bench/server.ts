import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import type { HostConfig, HostState } from './host/protocol.js';

/** A contender's process. It ends by itself when this one does. */
export class Server {
  port = 0;
  private readonly exited: Promise<unknown>;

  private constructor(private readonly child: ChildProcess) {
    this.exited = once(child, 'exit');
  }

  static async start(config: HostConfig): Promise<Server> {
    const env = { ...process.env, NODE_ENV: 'production', BENCH_HOST: JSON.stringify(config) };
    // A contender idles between its turns. V8 would shrink its heap, as it would not a busy server's.
    const execArgv = [...process.execArgv, '--no-memory-reducer'];
    const server = new Server(
      fork(new URL('host/main.js', import.meta.url), {
        env,
        execArgv,
        stdio: ['ignore', 2, 2, 'ipc'],
      }),
    );
    server.port = (await server.nextState()).port;
    return server;
  }

  state(): Promise<HostState> {
    this.child.send('state');
    return this.nextState();
  }

  async stop(): Promise<void> {
    if (this.child.connected) this.child.disconnect();
    await this.exited;
  }

  private async nextState(): Promise<HostState> {
    const died = this.exited.then(() => Promise.reject(new Error('A server has exited.')));
    const [state] = (await Promise.race([once(this.child, 'message'), died])) as [HostState];
    return state;
  }
}
