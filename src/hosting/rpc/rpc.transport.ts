import { type ArgumentsHost, type ExecutionContext, Injectable } from '@nestjs/common';
import { DiscoveryService, ModulesContainer } from '@nestjs/core';
import { type Observable, of, throwError } from 'rxjs';
import { type Endpoint, EndpointTable } from '../../authorization/endpoints/endpoint.table.js';
import { isCalled, type ServedHandler } from '../../authorization/endpoints/served-handler.js';
import { type HandlerSource, Transports } from '../../authorization/endpoints/transport.js';
import type { CountWaived } from '../../authorization/endpoints/usage.hooks.js';
import type { Class } from '../../authorization/engine/authorization.handler.js';
import { Refusals } from '../../common/http/refusals.js';
import { lazy } from '../../common/lazy.js';
import { metadata } from '../../common/metadata.js';
import * as nest from '../../common/nest-internals.js';
import type { ProblemException } from '../../common/problem.exception.js';
import { AuthSettings } from '../../options/auth.settings.js';
import { Callers } from '../calls/callers.js';
import { type Call, Gate } from '../calls/gate.js';
import { methodsOf, needsCaller } from '../calls/handlers.js';
import { presentedInMessage } from '../calls/presented.js';
import { refusalBody } from '../calls/refusal-body.js';
import { Deliveries } from './deliveries.js';
import { followStream, grpcStatusOf, isStreaming } from './grpc.js';
import { addMessageGuard, type MessageChecks, MessageGuard } from './message.guard.js';
import { authorizationOf, grpcCallOf, isKafkaEvent, patternName } from './message.js';

function isEventHandler(handler: object): boolean {
  return metadata(nest.MICROSERVICES.kind, handler) === nest.MICROSERVICES.eventKind;
}

function handlersOf(controller: Class, instance: unknown): ServedHandler[] {
  return methodsOf(controller).flatMap(([methodName, handler]) => {
    if (!Reflect.hasMetadata(nest.MICROSERVICES.patterns, handler)) return [];
    const paths = [metadata(nest.MICROSERVICES.patterns, handler)].flat().map(patternName);
    const functions = [
      handler,
      (instance as Record<string, object> | null)?.[methodName] ?? handler,
    ];
    return {
      controller,
      methodName,
      functions,
      method: 'RPC',
      paths,
      qualifier: '',
      isShared: true,
    };
  });
}

/**
 * Message and event handlers. A hybrid application's global guards miss them, so the guard goes into
 * their own metadata. That happens in the constructor: `connectMicroservice` reads it before any hook runs.
 */
@Injectable()
export class RpcTransport implements HandlerSource, MessageChecks {
  readonly type = 'rpc';
  private readonly endpoints = lazy(() => this.table.compileFrom(this));
  private readonly deliveries = new Deliveries();
  /** By their arguments, which the guard and the interceptor both get. */
  private readonly admitted = new WeakMap<object, { call: Call; at: number; epoch: number }>();
  private readonly waived = new WeakMap<object, CountWaived>();
  /** The contexts of Kafka's events. */
  private readonly ofEvents = new WeakSet<object>();

  constructor(
    private readonly discovery: DiscoveryService,
    private readonly table: EndpointTable,
    private readonly gate: Gate,
    private readonly callers: Callers,
    private readonly refusals: Refusals,
    settings: AuthSettings,
    modules: ModulesContainer,
    transports: Transports,
  ) {
    transports.addSource(this);
    const closesAll = settings.fallsBackOn(this.type);
    const enhanced = this.handlers().filter((handler) => addMessageGuard(handler, closesAll));
    if (enhanced.length === 0) return;
    nest.provideEnhancer(modules, new MessageGuard(this));
    nest.onRpcServer(modules, (server) => this.deliveries.watch(server));
  }

  handlers(): ServedHandler[] {
    const instances = new Map(
      this.discovery
        .getControllers()
        .map((each) => [each.metatype as Class, each.instance as unknown]),
    );
    return [...instances].flatMap(([controller, instance]) => handlersOf(controller, instance));
  }

  async admit(context: ExecutionContext): Promise<true> {
    const endpoint = this.endpointOf(context);
    if (!needsCaller(endpoint)) return true;
    const args = context.getArgs<unknown[]>();
    const presented = presentedInMessage(endpoint.paths[0] ?? '', authorizationOf(args));
    const grpc = grpcCallOf(args);
    const [at, { epoch }] = [Date.now(), this.gate];
    if (grpc && endpoint.policy && isStreaming(grpc)) {
      const call = { endpoint, context, caller: this.gate.connect(presented) };
      await this.gate.admit(call);
      this.holdWaived(call);
      followStream(this.gate, call, epoch, grpc);
      return true;
    }
    const call = { endpoint, context, caller: this.callers.once(presented) };
    const isEvent = isEventHandler(endpoint.functions[0] ?? {});
    if (isKafkaEvent(args, isEvent)) this.ofEvents.add(args[1] as object);
    await this.gate.admit(call)?.catch(async (problem: ProblemException) => {
      await this.deliveries.refuse(args[1], problem);
      throw problem;
    });
    this.holdWaived(call);
    if (endpoint.policy && !grpc && !isEvent) this.admitted.set(args, { call, at, epoch });
    return true;
  }

  /** Runs once every guard has passed, and follows a handler that answers with a stream. */
  watch(context: ExecutionContext, answer: Observable<unknown>): Observable<unknown> {
    this.waived.get(context.getArgs())?.(false);
    const admitted = this.admitted.get(context.getArgs());
    if (!admitted) return answer;
    const { call, at, epoch } = admitted;
    const held = lazy(() => ({
      ...call,
      caller: this.gate.connect(call.caller.presented, { at }),
    }));
    return this.gate.whileAllowed(answer, epoch, held);
  }

  word(problem: ProblemException, host: ArgumentsHost): Observable<unknown> | Promise<void> {
    const args = host.getArgs<unknown[]>();
    // One method may be a route as well.
    if (host.getType() === 'http')
      return this.refusals.send(problem, host.getArgByIndex(0), args[1]);
    if (this.ofEvents.has(args[1] as object) && problem.getStatus() !== 503) return of(undefined);
    // What Nest sends for an `RpcException`.
    return throwError(() => (grpcCallOf(args) ? grpcStatusOf(problem) : refusalBody(problem)));
  }

  private holdWaived(call: Call): void {
    const count = this.gate.takeWaived(call);
    if (count) this.waived.set(call.context.getArgs(), count);
  }

  /** A handler that the table lacks is never let through. */
  private endpointOf(context: ExecutionContext): Endpoint {
    const [type, handler] = [context.getClass(), context.getHandler()];
    const endpoint = this.endpoints().find(
      (each) => each.controller === type && isCalled(each, handler),
    );
    if (!endpoint) throw new Error(`${type.name}.${handler.name} is not in the endpoint table.`);
    return endpoint;
  }
}
