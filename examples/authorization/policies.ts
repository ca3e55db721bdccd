import {
  type AuthorizationContext,
  AuthorizationHandler,
  type AuthModuleOptions,
  Handles,
  PermissionRequirement,
} from 'nestjs-authorize';

export class MinimumAge {
  constructor(readonly years: number) {}

  describe(): string {
    return `an age of ${this.years} or more`;
  }
}

@Handles(MinimumAge)
export class MinimumAgeHandler extends AuthorizationHandler<MinimumAge> {
  handle(context: AuthorizationContext, requirement: MinimumAge): void {
    if (Number(context.user.claims.age) >= requirement.years) context.succeed(requirement);
  }
}

export const policyOptions: AuthModuleOptions = {
  policies: {
    Certified: (p) => p.requireClaim('certified', 'true'),
    Publish: (p) => p.addRequirements(new PermissionRequirement('notes.publish')),
  },
  policyProvider: (name) => {
    const [, years] = /^MinimumAge:(\d+)$/.exec(name) ?? [];
    return years ? (p) => p.addRequirements(new MinimumAge(Number(years))) : undefined;
  },
};
