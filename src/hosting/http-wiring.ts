import { Injectable } from '@nestjs/common';
import { ApplicationConfig, HttpAdapterHost } from '@nestjs/core';
import { answerBodyErrors } from '../http/body-errors.js';
import { ProblemFilter } from '../http/problem.filter.js';
import { Refusals } from '../http/refusals.js';
import { ConfigurationError } from '../common/configuration.error.js';
import { type Endpoint, RouteTable } from '../routes/route.table.js';
import { Mounts } from './mounts.js';

/** The module's paths hold only plain segments and parameters. */
function toPattern(path: string): string {
  return path.replace(/[.*+?^${}()|[\]\\]/g, '\\$&').replace(/:\w+/g, '[^/]+');
}

/** Fits the module into a host's HTTP pipeline, after the host has set it up and before routing. */
@Injectable()
export class HttpWiring {
  constructor(
    private readonly mounts: Mounts,
    private readonly table: RouteTable,
    private readonly filter: ProblemFilter,
    private readonly refusals: Refusals,
    private readonly config: ApplicationConfig,
    private readonly host: HttpAdapterHost,
  ) {}

  wire(): void {
    this.mounts.mount();
    this.mounts.keepWellKnownAtRoot();
    this.table.compile();
    this.refuseClashes();
    // The last global filter is asked first, so a host's catch-all does not take our problems.
    this.config.addGlobalFilter(this.filter);
    const own = this.table.endpoints.filter(({ controller }) => this.mounts.owns(controller));
    if (own.length === 0) return;
    const paths = new RegExp(`^(${own.flatMap((each) => each.paths.map(toPattern)).join('|')})/?$`);
    answerBodyErrors(this.host.httpAdapter, this.refusals, (path) => paths.test(path));
  }

  private refuseClashes(): void {
    const routesOf = ({ method, paths, qualifier }: Endpoint): string[] =>
      paths.map((path) => `${method} ${path.replace(/:\w+/g, ':param')}${qualifier}`);
    const isOwn = ({ controller }: Endpoint): boolean => this.mounts.owns(controller);
    const own = new Set(this.table.endpoints.filter(isOwn).flatMap(routesOf));
    for (const endpoint of this.table.endpoints.filter((each) => !isOwn(each))) {
      const clash = routesOf(endpoint).find((route) => own.has(route));
      if (clash === undefined) continue;
      throw new ConfigurationError(
        `${endpoint.label} serves ${clash}, and so does AuthModule.\n` +
          "Move the module's routes, for example with paths: { auth: 'identity', admin: 'access' }.",
      );
    }
  }
}
